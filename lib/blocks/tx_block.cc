// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/streams.h"
#include <gnuradio/aofdm/internal/tx_block.h>

#include <algorithm>
#include <utility>

namespace gr::aofdm {

namespace {

// A channel holds back some samples, so a tick must have this many behind it to be passed on.
constexpr int samples_after_tick = 32;

class tx_block_impl final : public tx_block
{
public:
    tx_block_impl(std::shared_ptr<burst_source> source, int antennas, int stream_count,
                  int packet_bytes, int gap_samples, const std::string& length_tag)
        : gr::block("aofdm_tx", streams(stream_count, 1), streams(antennas)),
          d_source(std::move(source)), d_antennas(antennas), d_packet_bytes(packet_bytes),
          d_gap(gap_samples), d_length_tag(length_tag.empty() ? nullptr : pmt::intern(length_tag)),
          d_inputs(stream_count)
    {
        set_tag_propagation_policy(TPP_DONT);
        for (const auto& port : {d_names.pdus, d_names.report}) {
            message_port_register_in(port);
            set_msg_handler(port,
                            [this, port](const pmt::pmt_t& message) { handle(port, message); });
        }
    }

    /// It asks for no input and does its own waiting, since any one stream or message may give
    /// work.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        for (size_t user = 0; user < in.size(); ++user) {
            d_inputs[user].unread = {static_cast<const char*>(in[user]),
                                     static_cast<size_t>(available[user])};
        }
        if (d_has_sent && nitems_written(0) == 0) {
            recover_from_restart();
        }
        d_consumed = false;
        int written = 0;
        while (written < noutput_items) {
            if (d_given < d_length) {
                written += give(out, written, noutput_items - written);
            } else if (fetch()) {
                continue;
            } else if (written > 0 || d_consumed) {
                break;
            } else if (!d_burst.waiting && !d_more_coming) {
                return in.empty() ? 0 : int{WORK_DONE};
            } else {
                wait_for_news();
                // A source that returns nothing may be ended by the scheduler; a block with
                // inputs must return, to see more of them.
                if (!in.empty()) {
                    break;
                }
            }
        }
        d_has_sent = d_has_sent || written > 0;
        return written;
    }

private:
    void recover_from_restart()
    {
        d_has_sent = false;
        if (d_given < d_length) {
            d_given = 0;
        } else {
            survive(d_logger, d_failures, [&] { d_source->restart(); });
        }
    }

    void handle(const pmt::pmt_t& port, const pmt::pmt_t& message)
    {
        survive(d_logger, d_failures, [&] {
            const auto bytes = pdu_bytes(message);
            if (!bytes) {
                d_source->refuse(pmt::symbol_to_string(port), "it is not a PDU of bytes");
                return;
            }
            const int64_t user = pdu_number(message, d_names.user).value_or(0);
            if (port == d_names.pdus) {
                d_source->offer(*bytes, user);
            } else {
                d_source->hear(*bytes, user, pdu_number(message, d_names.tick),
                               pdu_number(message, d_names.due).value_or(0));
            }
        });
    }

    /// Starts the next burst, if there is one.
    bool fetch()
    {
        // Read here too, so that each frame is planned on the newest report.
        constexpr int most_at_once = 256;
        for (const auto& port : {d_names.report, d_names.pdus}) {
            pmt::pmt_t message;
            for (int i = 0; i < most_at_once && (message = delete_head_nowait(port)); ++i) {
                handle(port, message);
            }
        }
        d_burst.count = 0;
        d_burst.waiting = false;
        survive(d_logger, d_failures, [&] {
            d_more_coming = false;
            for (size_t user = 0; user < d_inputs.size(); ++user) {
                d_more_coming = feed(static_cast<int>(user)) || d_more_coming;
            }
            d_source->poll(d_more_coming, d_burst);
        });
        d_frame = static_cast<int>(d_burst.count) / d_antennas;
        d_length = d_frame > 0 ? d_frame + d_gap : 0;
        d_given = 0;
        return d_length > 0;
    }

    /// Returns whether the stream owes a packet.
    bool feed(int user)
    {
        auto& [unread, packet] = d_inputs[user];
        while ((d_burst.hungry >> user & 1) != 0) {
            const size_t count = std::min(unread.size(), d_packet_bytes - packet.size());
            packet.append(unread.substr(0, count));
            unread.remove_prefix(count);
            if (count > 0) {
                consume(user, static_cast<int>(count));
                d_consumed = true;
            }
            const bool ended = unread.empty() && port_ended(*this, user);
            if (packet.size() < d_packet_bytes && (!ended || packet.empty())) {
                return !ended;
            }
            d_burst.hungry = d_source->offer(std::exchange(packet, {}), user);
        }
        return false;
    }

    void wait_for_news()
    {
        auto& signals = detail()->d_tpb;
        gr::thread::scoped_lock lock(signals.mutex);
        if (!signals.input_changed) {
            signals.input_cond.timed_wait(lock, boost::posix_time::milliseconds(10));
        }
        signals.input_changed = false;
    }

    int give(const gr_vector_void_star& out, int written, int room)
    {
        const int count = std::min(room, d_length - d_given);
        const int from_frame = std::clamp(d_frame - d_given, 0, count);
        const uint64_t start = nitems_written(0) + written - d_given;
        for (int antenna = 0; antenna < d_antennas; ++antenna) {
            gr_complex* samples = static_cast<gr_complex*>(out[antenna]) + written;
            const gr_complex* frame = &d_burst.samples[antenna * d_frame];
            std::copy_n(frame + std::min(d_given, d_frame), from_frame, samples);
            std::fill(samples + from_frame, samples + count, gr_complex{});
            if (d_given == 0 && d_length_tag) {
                add_item_tag(antenna, start, d_length_tag, pmt::from_long(d_length));
            }
        }
        const int tick_at = std::max(d_frame - 1, d_length - samples_after_tick);
        if (d_burst.tick && d_given <= tick_at && tick_at < d_given + count) {
            add_item_tag(0, start + tick_at, d_names.tick, pmt::from_long(*d_burst.tick));
        }
        d_given += count;
        return count;
    }

    names d_names;
    std::shared_ptr<burst_source> d_source;
    int d_antennas;
    size_t d_packet_bytes;
    int d_gap;
    pmt::pmt_t d_length_tag;
    uint64_t d_failures = 0;

    struct byte_input {
        std::string_view unread;
        std::string packet;
    };
    std::vector<byte_input> d_inputs;
    bool d_more_coming = false;
    bool d_consumed = false;
    bool d_has_sent = false;

    burst_source::answer d_burst;
    /// In samples: the frame, the frame with its gap, and how much of that has left.
    int d_frame = 0;
    int d_length = 0;
    int d_given = 0;
};

} // namespace

tx_block::sptr tx_block::make(std::shared_ptr<burst_source> source, int antennas, int stream_count,
                              int packet_bytes, int gap_samples, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<tx_block_impl>(std::move(source), antennas, stream_count,
                                                    packet_bytes, gap_samples, length_tag);
}

} // namespace gr::aofdm
