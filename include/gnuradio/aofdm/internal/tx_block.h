// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/api.h>
#include <gnuradio/block.h>

#include <optional>
#include <string_view>

namespace gr::aofdm {

/// The link behind a tx_block. The block calls it from its own thread, and logs what it throws.
class burst_source
{
public:
    /// The next burst, if any, and the source's state.
    struct poll_result {
        /// Each antenna's samples in turn, `count` in all. They stay valid until the next burst.
        const gr_complex* samples = nullptr;
        size_t count = 0;
        /// To be tagged after the frame, and answered by each receiver.
        std::optional<int64_t> tick;
        /// Zeros that follow the gap, and so the tick.
        int tail = 0;
        /// Whether it will have more to send even if it is given nothing.
        bool waiting = false;
        /// Bit k: it would take a packet from user k's byte stream.
        uint32_t wants_data = ~uint32_t{0};
    };

    virtual ~burst_source() = default;

    /// Queues a packet. Returns the new value of poll_result::wants_data.
    virtual uint32_t offer(std::string_view payload, int64_t user) = 0;
    /// Records that a message on `port` was malformed.
    virtual void refuse(const std::string& port, const std::string& cause) = 0;

    /// `report` may be empty, if only a tick is being answered. `due` is in samples sent.
    virtual void take_report(std::string_view report, int64_t user, std::optional<int64_t> tick,
                             int64_t due) = 0;

    /// The flowgraph has started again, and whatever was in its buffers is gone. Returns whether
    /// the latest tick is unanswered, so that its burst must be repeated.
    virtual bool restart() = 0;

    /// The flowgraph has ended, or has been stopped.
    virtual void stop() = 0;

    /// `more_coming` says that a byte stream has a packet on its way, and `has_ended` that no more
    /// packets will come.
    virtual void poll(bool more_coming, bool has_ended, poll_result& out) = 0;
};

/// Moves messages and optional byte streams into a burst_source, and its bursts out.
class AOFDM_API tx_block : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<tx_block>;

    /// Each of `stream_count` inputs is one user's bytes. `gap_samples` zeros end each burst.
    static sptr make(std::shared_ptr<burst_source> source, int antennas, int stream_count,
                     int packet_bytes, int gap_samples, const std::string& length_tag);

    /// Says that a message has been queued with `_post`, which a block cannot override.
    virtual void wake() = 0;
};

} // namespace gr::aofdm
