// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/demodulator.h>
#include <gnuradio/block.h>

namespace gr::aofdm {

/// The link behind an rx_block. The block calls it from its own thread, and logs what it throws.
class frame_sink
{
public:
    virtual ~frame_sink() = default;

    /// Takes the frames received since the last call, and returns the sequenced ones now in order.
    virtual std::vector<received_frame> take(std::vector<received_frame> frames) = 0;

    /// Empty if there is nothing to report.
    virtual std::string report() = 0;
};

/// Runs a demodulator on its streams, and publishes PDUs and reports.
class AOFDM_API rx_block : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<rx_block>;

    /// Reports are at least `report_interval_samples` samples apart.
    static sptr make(std::shared_ptr<frame_sink> sink, const waveform& shape, int rx_antennas,
                     sfbc_detector detector, int user, int64_t report_interval_samples);

    virtual reception_counts counts() const = 0;

    /// As demodulator::set_probed, from any thread.
    virtual void set_probed(bool probed) = 0;

    /// The latest frame whose header was read, without its payload.
    virtual std::optional<received_frame> latest() const = 0;
};

} // namespace gr::aofdm
