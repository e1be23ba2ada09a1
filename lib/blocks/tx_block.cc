// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/event.h"
#include "blocks/messages.h"
#include "blocks/streams.h"
#include <gnuradio/aofdm/internal/tx_block.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <utility>

namespace gr::aofdm {

namespace {

// A channel holds back some samples, so a tick must have this many behind it to be passed on.
constexpr int samples_after_tick = 32;

// How often an idle block polls its source: while the link has timeouts running, and otherwise.
constexpr std::chrono::milliseconds poll_interval{10};
constexpr std::chrono::milliseconds slow_poll_interval{250};

using time_point = std::chrono::steady_clock::time_point;

/// Implements tx_block: cuts the streams into packets, and copies bursts to the outputs.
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

    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        // The notice that the block has ended returns through the feedback loop. Left in the queue,
        // it would end the next run.
        if (!(d_done && port == d_names.system)) {
            _post(std::move(port), std::move(message));
            wake();
        }
    }

    void wake() override { d_message_came.set(); }

    bool check_topology(int /*ninputs*/, int /*noutputs*/) override
    {
        for (size_t user = 0; user < d_inputs.size(); ++user) {
            const std::string bytes = take_unread_bytes(*this, static_cast<int>(user));
            std::copy(bytes.begin(), bytes.end(), std::back_inserter(d_inputs[user].saved));
        }
        return true;
    }

    /// The buffers are empty, so a frame that may not have arrived is sent again from its start.
    bool start() override
    {
        d_repeats = d_given < d_frame;
        log_errors(d_logger, d_failures, [&] { d_repeats = d_source->restart() || d_repeats; });
        d_given = d_repeats ? 0 : d_length;
        d_done = d_messages_ended = false;
        d_idle_until = {};
        return true;
    }

    bool stop() override
    {
        log_errors(d_logger, d_failures, [&] { d_source->stop(); });
        return true;
    }

    /// Any one stream or message may give work, so it asks for input only when it has nothing to
    /// do. The scheduler then waits, and asks again after any input, message or poll interval.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool idle = is_idle();
        for (size_t user = 0; user < d_inputs.size(); ++user) {
            required[user] = idle && d_inputs[user].awaits_data ? 1 : 0;
        }
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        for (size_t user = 0; user < in.size(); ++user) {
            d_inputs[user].unread = {static_cast<const char*>(in[user]),
                                     static_cast<size_t>(available[user])};
        }
        // Otherwise the scheduler would end the block while packets are still unacknowledged.
        d_messages_ended = d_messages_ended || finished();
        clear_finished();
        d_idle_until = {};
        d_consumed = false;
        bool has_waited = false;
        int written = 0;
        while (written < noutput_items) {
            if (d_given < d_length) {
                written += give(out, written, noutput_items - written);
            } else if (fetch()) {
                continue;
            } else if (written > 0 || d_consumed) {
                return written;
            } else if (has_sent_all()) {
                d_done = true;
                return WORK_DONE;
            } else if (in.empty() || d_more_coming) {
                const auto interval = d_burst.waiting ? poll_interval : slow_poll_interval;
                set_blkd_input_timer_value(interval.count());
                d_idle_until = std::chrono::steady_clock::now() + interval;
                return 0;
            } else if (std::exchange(has_waited, true) || !d_message_came.wait_for(poll_interval)) {
                // The scheduler cannot wait on streams that are full or have ended. The block
                // does, but only once in a call, so that it can be stopped.
                break;
            }
        }
        return written;
    }

private:
    bool inputs_ended() const { return d_inputs.empty() ? d_messages_ended : !d_more_coming; }

    bool has_sent_all() const { return !d_burst.waiting && inputs_ended(); }

    /// Whether nothing has happened since general_work found nothing to do.
    bool is_idle() const
    {
        if (d_idle_until == time_point{} || std::chrono::steady_clock::now() >= d_idle_until) {
            return false;
        }
        for (size_t user = 0; user < d_inputs.size(); ++user) {
            const port_state state = state_of(*this, static_cast<int>(user));
            if (d_inputs[user].awaits_data && (state.items > 0 || state.closed)) {
                return false;
            }
        }
        return true;
    }

    void handle(const pmt::pmt_t& port, const pmt::pmt_t& message)
    {
        d_idle_until = {};
        log_errors(d_logger, d_failures, [&] {
            const auto bytes = pdu_bytes(message);
            if (!bytes) {
                d_source->refuse(pmt::symbol_to_string(port), "it is not a PDU of bytes");
                return;
            }
            const int64_t user = pdu_number(message, d_names.user).value_or(0);
            if (port == d_names.pdus) {
                d_source->offer(*bytes, user);
            } else {
                d_source->take_report(*bytes, user, pdu_number(message, d_names.tick),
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
        log_errors(d_logger, d_failures, [&] {
            d_more_coming = false;
            for (size_t user = 0; user < d_inputs.size(); ++user) {
                d_inputs[user].awaits_data = feed(static_cast<int>(user));
                d_more_coming = d_more_coming || d_inputs[user].awaits_data;
            }
            d_source->poll(d_more_coming, inputs_ended(), d_burst);
        });
        if (d_burst.count == 0) {
            return false;
        }
        d_frame = static_cast<int>(d_burst.count) / d_antennas;
        d_length = d_frame + d_gap + d_burst.tail;
        d_given = 0;
        d_tick = d_burst.tick;
        d_repeats = false;
        return true;
    }

    /// Offers the stream's packets to the source. Returns whether it is waiting for more bytes.
    bool feed(int user)
    {
        auto& [saved, unread, packet, awaits_data] = d_inputs[user];
        while ((d_burst.wants_data >> user & 1) != 0) {
            for (; !saved.empty() && packet.size() < d_packet_bytes; saved.pop_front()) {
                packet.push_back(saved.front());
            }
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
            d_burst.wants_data = d_source->offer(std::exchange(packet, {}), user);
        }
        return false;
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
        if (d_given == 0 && d_repeats) {
            add_item_tag(0, start, d_names.repeat, pmt::PMT_T);
        }
        const int tick_at = std::max(d_frame - 1, d_frame + d_gap - samples_after_tick);
        if (d_tick && d_given <= tick_at && tick_at < d_given + count) {
            add_item_tag(0, start + tick_at, d_names.tick, pmt::from_long(*d_tick));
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

    /// One user's byte stream, and the packet being filled from it.
    struct byte_input {
        /// From the input's buffer before a restart. It goes before `unread`.
        std::deque<char> saved;
        std::string_view unread;
        std::string packet;
        bool awaits_data = false;
    };
    std::vector<byte_input> d_inputs;
    bool d_more_coming = false;
    bool d_consumed = false;
    bool d_messages_ended = false;
    std::atomic<bool> d_done = false;
    time_point d_idle_until;
    event d_message_came;

    burst_source::poll_result d_burst;
    /// In samples: the frame, the frame with its zeros, and how much of that has left.
    int d_frame = 0;
    int d_length = 0;
    int d_given = 0;
    std::optional<int64_t> d_tick;
    bool d_repeats = false;
};

} // namespace

tx_block::sptr tx_block::make(std::shared_ptr<burst_source> source, int antennas, int stream_count,
                              int packet_bytes, int gap_samples, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<tx_block_impl>(std::move(source), antennas, stream_count,
                                                    packet_bytes, gap_samples, length_tag);
}

} // namespace gr::aofdm
