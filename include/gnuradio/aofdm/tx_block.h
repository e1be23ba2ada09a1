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
    struct answer {
        /// Each antenna's samples in turn; empty if there is nothing to send.
        std::vector<gr_complex> samples;
        /// To be tagged after the frame, and answered by each receiver.
        std::optional<int64_t> tick;
        /// Whether it will have more to send even if it is given nothing.
        bool waiting = false;
        /// Whether it would take a packet from the byte stream.
        bool hungry = true;
    };

    virtual ~burst_source() = default;

    /// Returns whether it is still hungry.
    virtual bool offer(std::string_view payload, int64_t user) = 0;
    virtual void refuse(const std::string& port, const std::string& cause) = 0;

    /// `report` may be empty, if only a tick is being answered. `due` is in samples sent.
    virtual void hear(std::string_view report, int64_t user, std::optional<int64_t> tick,
                      int64_t due) = 0;

    /// `more_coming` says that the byte stream has a packet on its way.
    virtual void poll(bool more_coming, answer& out) = 0;
};

/// Moves messages and an optional byte stream into a burst_source, and its bursts out.
class AOFDM_API tx_block : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<tx_block>;

    /// `packet_bytes` is 0 for no byte stream. `gap_samples` zeros end each burst.
    static sptr make(std::shared_ptr<burst_source> source, int antennas, int packet_bytes,
                     int gap_samples, const std::string& length_tag);
};

} // namespace gr::aofdm
