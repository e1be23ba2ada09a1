// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/demodulator.h>
#include <gnuradio/block.h>

namespace gr::aofdm {

/// An rx_block's totals since it was made.
struct delivery_counts {
    reception_counts reception;
    /// Frames whose header was read, for any user.
    int64_t frames_heard = 0;
    /// Frames that failed or were never found, from a transmitter that does not send them again.
    int64_t frames_unrecovered = 0;
    /// A packet that arrives twice counts once.
    int64_t bytes_delivered = 0;
};

/// What a PDU's metadata says of its frame.
struct frame_summary {
    explicit frame_summary(const received_frame& frame)
        : number(frame.number), start_sample(frame.start_sample), snr_db(frame.snr_db),
          cfo_subcarriers(frame.cfo_subcarriers), clock_ppm(frame.clock_ppm)
    {
    }

    int number;
    int64_t start_sample;
    float snr_db;
    float cfo_subcarriers;
    float clock_ppm;
};

/// A payload that is due, and the frame that held its end.
struct delivered_packet {
    std::string payload;
    frame_summary frame;
};

/// Whether a frame's packets must be unpacked or put in order, which a frame_sink does.
inline bool needs_sink(const received_frame& frame)
{
    return !frame.blocks.empty() || !frame.link_header.empty();
}

/// The link behind an rx_block. The block calls it from its own thread, and logs what it throws.
class frame_sink
{
public:
    virtual ~frame_sink() = default;

    /// Takes the frames received since the last call. Returns the packets that are now due, of
    /// those frames that need the sink.
    virtual std::vector<delivered_packet> take(std::vector<received_frame> frames) = 0;

    /// Empty if there is nothing to report.
    virtual std::string report() = 0;

    /// Takes every frame whose header was read, if the block logs frames.
    virtual void log(const std::vector<received_frame>& frames) = 0;

    /// Looks for problems, twice per second and when the block stops. `samples` are some of those
    /// that the first antenna has received since the last call.
    virtual void check(const delivery_counts& counts, bool in_frame,
                       const std::vector<gr_complex>& samples, bool is_last) = 0;
};

/// What an rx_block gives beside its PDUs and reports.
struct rx_outputs {
    /// A stream of the packets' bytes, which need not be connected.
    bool bytes = false;
    /// The message ports `response` and `symbols`.
    bool probe_ports = false;
    /// Calls to frame_sink::log.
    bool frame_log = false;
};

/// Runs a demodulator on its streams, and publishes PDUs and reports.
class AOFDM_API rx_block : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<rx_block>;

    /// Reports are at least `report_interval_samples` samples apart.
    static sptr make(std::shared_ptr<frame_sink> sink, const waveform& shape, int rx_antennas,
                     sfbc_detector detector, int user, int64_t report_interval_samples,
                     rx_outputs outputs);

    virtual delivery_counts counts() const = 0;

    /// As demodulator::set_probed, from any thread. An output that needs the probe keeps it on.
    virtual void set_probed(bool probed) = 0;

    /// The latest frame whose header was read, without its payload.
    virtual std::optional<received_frame> latest() const = 0;
};

} // namespace gr::aofdm
