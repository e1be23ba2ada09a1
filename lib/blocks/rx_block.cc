// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/loss_counter.h"
#include "blocks/messages.h"
#include "blocks/streams.h"
#include <gnuradio/aofdm/internal/rx_block.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <utility>

namespace gr::aofdm {

namespace {

constexpr std::chrono::milliseconds check_interval{500};

// Four symbols of the largest FFT, which is enough to tell whether a signal has our FFT size.
constexpr size_t checked_samples = 1 << 15;

/// Implements rx_block: runs the demodulator, and paces PDUs and reports.
class rx_block_impl final : public rx_block
{
public:
    rx_block_impl(std::shared_ptr<frame_sink> sink, const waveform& shape, int rx_antennas,
                  sfbc_detector detector, int user, int64_t report_interval_samples,
                  rx_outputs outputs)
        : gr::block("aofdm_rx", streams(rx_antennas),
                    outputs.bytes ? gr::io_signature::make(0, 1, 1) : streams(0)),
          d_sink(std::move(sink)), d_demodulator(shape, rx_antennas, detector, user),
          d_user(pmt::from_long(user)), d_report_interval_samples(report_interval_samples),
          d_outputs(outputs), d_losses(shape)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_names.pdus);
        message_port_register_out(d_names.report);
        if (outputs.probe_ports) {
            message_port_register_out(d_names.response);
            message_port_register_out(d_names.symbols);
        }
    }

    void set_probed(bool probed) override { d_probed = probed; }

    delivery_counts counts() const override
    {
        const std::lock_guard<std::mutex> held(d_status_lock);
        return d_counts;
    }

    std::optional<received_frame> latest() const override
    {
        const std::lock_guard<std::mutex> held(d_status_lock);
        return d_latest;
    }

    /// These bytes have been acknowledged, so a restart must not lose them.
    bool check_topology(int /*ninputs*/, int noutputs) override
    {
        d_gives_bytes = noutputs > 0;
        d_bytes = d_gives_bytes ? take_back_bytes(*this) + d_bytes : "";
        return true;
    }

    /// The samples that were in the buffers are gone, so a new stream begins.
    bool start() override
    {
        d_next_check = std::chrono::steady_clock::now() + check_interval;
        d_input_ended = false;
        std::vector<received_frame> frames = d_demodulator.flush();
        // A frame that the restart cut short says nothing about the channel.
        const auto failed = [](const received_frame& frame) {
            return !frame.crc_ok && frame.blocks.empty();
        };
        frames.erase(std::remove_if(frames.begin(), frames.end(), failed), frames.end());
        deliver(std::move(frames));
        d_processed_until = 0;
        d_first_frame = first_frame::awaited;
        return true;
    }

    /// The scheduler also calls this while no samples come, so the checks are made here.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        if (std::chrono::steady_clock::now() >= d_next_check) {
            check(false);
        }
        const int needed = input_ended(*this, kept()) ? 1 : kept() + 1;
        std::fill(required.begin(), required.end(), d_bytes.empty() ? needed : 0);
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int count = *std::min_element(available.begin(), available.end());
        // Samples wait until the bytes have left, so that a slow reader loses nothing.
        if (d_bytes.empty() && !d_input_ended) {
            receive(in, count);
        }
        if (d_bytes.empty() && d_input_ended) {
            consume_each(count);
            return WORK_DONE;
        }
        const size_t given = std::min<size_t>(d_bytes.size(), noutput_items);
        if (given > 0) {
            std::copy_n(d_bytes.begin(), given, static_cast<char*>(out[0]));
            d_bytes.erase(0, given);
        }
        return static_cast<int>(given);
    }

    bool stop() override
    {
        release_pdus();
        check(true);
        return true;
    }

private:
    void receive(const gr_vector_const_void_star& in, int count)
    {
        d_demodulator.set_probed(d_probed || d_outputs.probe_ports || d_outputs.frame_log);
        int done = kept();
        if (count <= done) {
            deliver(d_demodulator.flush());
            report({}, true);
            release_pdus();
            d_input_ended = true;
            return;
        }
        const size_t room = checked_samples - d_checked.size();
        const gr_complex* first = static_cast<const gr_complex*>(in.front()) + done;
        d_checked.insert(d_checked.end(), first, first + std::min<size_t>(room, count - done));
        if (d_first_frame == first_frame::awaited) {
            get_tags_in_window(d_tags, 0, done, count, d_names.repeat);
            d_first_frame = d_tags.empty() ? first_frame::awaited : first_frame::repeated;
        }
        const auto process_until = [&](int end) {
            const std::array<const gr_complex*, max_antennas> rows{
                static_cast<const gr_complex*>(in.front()) + done,
                static_cast<const gr_complex*>(in.back()) + done};
            deliver(d_demodulator.process(rows.data(), end - std::exchange(done, end)));
        };
        get_tags_in_window(d_tags, 0, done, count, d_names.tick);
        for (const gr::tag_t& tick : d_tags) {
            process_until(std::max(done, static_cast<int>(tick.offset - nitems_read(0))));
            d_ticked = true;
            report(tick.value, false);
        }
        process_until(count);
        if (!d_ticked) {
            report({}, false);
        }
        // Waking the next block costs a tenth of a frame's time, so while the input is ahead of us
        // it is woken for several frames at once.
        constexpr int most_calls_held = 8;
        if (++d_held_calls >= most_calls_held || !more_waiting(*this, count)) {
            release_pdus();
        }
        d_processed_until = nitems_read(0) + count;
        consume_each(count - 1);
    }

    void check(bool is_last)
    {
        log_errors(d_logger, d_failures,
                   [&] { d_sink->check(counts(), d_demodulator.in_frame(), d_checked, is_last); });
        d_checked.clear();
        d_next_check = std::chrono::steady_clock::now() + check_interval;
    }

    /// The scheduler ends a sink with no last call unless input is left, so one sample that has
    /// been processed stays unconsumed.
    int kept() { return d_processed_until == nitems_read(0) + 1 ? 1 : 0; }

    bool reports_wanted() { return !pmt::is_null(message_subscribers(d_names.report)); }

    /// After a restart the transmitter may repeat its last frame, which may have arrived before.
    void drop_duplicate(std::vector<received_frame>& frames)
    {
        if (frames.empty()) {
            return;
        }
        const auto latest = std::exchange(d_latest_number, frames.back().number);
        if (std::exchange(d_first_frame, first_frame::received) == first_frame::repeated &&
            frames.front().number == latest) {
            frames.erase(frames.begin());
        }
    }

    void deliver(std::vector<received_frame> frames)
    {
        drop_duplicate(frames);
        bool sequenced = false;
        const bool wanted = !frames.empty() && reports_wanted();
        for (const received_frame& frame : frames) {
            d_losses.add(frame);
            if (frame.crc_ok && !needs_sink(frame)) {
                publish(frame.payload, frame_summary(frame));
            }
            if (d_outputs.probe_ports) {
                publish_probe(frame);
            }
            sequenced = sequenced || needs_sink(frame);
        }
        if (d_outputs.frame_log && !frames.empty()) {
            log_errors(d_logger, d_failures, [&] { d_sink->log(frames); });
        }
        store_status(frames);
        // Python stays off the path of frames that need neither order nor a report.
        if (wanted || sequenced) {
            std::move(frames.begin(), frames.end(), std::back_inserter(d_pending));
            d_unreported = true;
        }
        constexpr size_t max_pending = 64;
        if (sequenced || d_pending.size() >= max_pending) {
            pass_to_sink();
        }
    }

    void store_status(const std::vector<received_frame>& frames)
    {
        const std::lock_guard<std::mutex> held(d_status_lock);
        d_counts.reception = d_demodulator.counts();
        d_counts.frames_heard += static_cast<int64_t>(frames.size());
        d_counts.frames_unrecovered = d_losses.count();
        if (!frames.empty()) {
            d_latest = frames.back();
            d_latest->payload.clear();
            for (received_block& block : d_latest->blocks) {
                block.bytes.clear();
            }
        }
    }

    void pass_to_sink()
    {
        log_errors(d_logger, d_failures, [&] {
            for (const auto& [payload, frame] : d_sink->take(std::exchange(d_pending, {}))) {
                publish(payload, frame);
            }
        });
    }

    /// A tick is always answered, with an empty report if none is due.
    void report(const pmt::pmt_t& tick, bool last)
    {
        const int64_t now = d_demodulator.counts().samples;
        std::string bytes;
        if (d_unreported && (last || now >= d_next_report) && reports_wanted()) {
            if (!d_pending.empty()) {
                pass_to_sink();
            }
            log_errors(d_logger, d_failures, [&] { bytes = d_sink->report(); });
            d_unreported = false;
            d_next_report = now + d_report_interval_samples;
        }
        if (tick || !bytes.empty()) {
            release_pdus();
            auto metadata = pmt::dict_add(pmt::make_dict(), d_names.user, d_user);
            metadata = pmt::dict_add(metadata, d_names.sample, tick ? tick : pmt::from_long(now));
            metadata = tick ? pmt::dict_add(metadata, d_names.tick, tick) : metadata;
            message_port_pub(d_names.report, make_pdu(metadata, bytes));
        }
    }

    pmt::pmt_t metadata_of(const frame_summary& frame) const
    {
        pmt::pmt_t metadata = pmt::make_dict();
        const auto add = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            metadata = pmt::acons(key, value, metadata);
        };
        add(d_names.clock_ppm, pmt::from_double(frame.clock_ppm));
        add(d_names.cfo_subcarriers, pmt::from_double(frame.cfo_subcarriers));
        add(d_names.snr_db, pmt::from_double(frame.snr_db));
        add(d_names.start_sample, pmt::from_long(frame.start_sample));
        add(d_names.number, pmt::from_long(frame.number));
        add(d_names.user, d_user);
        return metadata;
    }

    void publish_probe(const received_frame& frame)
    {
        auto metadata = pmt::acons(d_names.passed, pmt::from_bool(frame.crc_ok),
                                   metadata_of(frame_summary(frame)));
        const auto pdu = [&](const std::vector<gr_complex>& values) {
            return pmt::cons(metadata, pmt::init_c32vector(values.size(), values));
        };
        message_port_pub(d_names.response, pdu(frame.data_response));
        if (frame.points.empty()) {
            return;
        }
        // The zeros of the subcarriers with no bits would look like a point of the constellation.
        const std::vector<uint8_t>& bits = frame.loading->bits();
        std::vector<gr_complex> loaded;
        for (size_t i = 0; i < frame.points.size(); ++i) {
            if (bits[i % bits.size()] > 0) {
                loaded.push_back(frame.points[i]);
            }
        }
        metadata = pmt::acons(d_names.bits, pmt::init_u8vector(bits.size(), bits), metadata);
        message_port_pub(d_names.symbols, pdu(loaded));
    }

    void publish(const std::string& payload, const frame_summary& frame)
    {
        d_held.push_back(make_pdu(metadata_of(frame), payload));
        if (d_gives_bytes) {
            d_bytes += payload;
        }
        const std::lock_guard<std::mutex> held(d_status_lock);
        d_counts.bytes_delivered += static_cast<int64_t>(payload.size());
    }

    void release_pdus()
    {
        for (const pmt::pmt_t& pdu : std::exchange(d_held, {})) {
            message_port_pub(d_names.pdus, pdu);
        }
        d_held_calls = 0;
    }

    names d_names;
    std::shared_ptr<frame_sink> d_sink;
    demodulator d_demodulator;
    pmt::pmt_t d_user;
    int64_t d_report_interval_samples;
    rx_outputs d_outputs;
    uint64_t d_failures = 0;
    std::atomic<bool> d_probed = false;

    uint64_t d_processed_until = 0;
    /// Of this run.
    enum class first_frame { awaited, repeated, received } d_first_frame = first_frame::awaited;
    std::optional<int> d_latest_number;
    std::vector<gr::tag_t> d_tags;
    /// Once ticks come, reports leave with them alone, whatever the scheduler does.
    bool d_ticked = false;
    std::vector<received_frame> d_pending;
    std::vector<pmt::pmt_t> d_held;
    int d_held_calls = 0;
    bool d_unreported = false;
    int64_t d_next_report = 0;

    bool d_gives_bytes = false;
    bool d_input_ended = false;
    /// Delivered, and not yet written to the output.
    std::string d_bytes;

    loss_counter d_losses;
    std::vector<gr_complex> d_checked;
    std::chrono::steady_clock::time_point d_next_check;

    mutable std::mutex d_status_lock;
    delivery_counts d_counts;
    std::optional<received_frame> d_latest;
};

} // namespace

rx_block::sptr rx_block::make(std::shared_ptr<frame_sink> sink, const waveform& shape,
                              int rx_antennas, sfbc_detector detector, int user,
                              int64_t report_interval_samples, rx_outputs outputs)
{
    return gnuradio::make_block_sptr<rx_block_impl>(std::move(sink), shape, rx_antennas, detector,
                                                    user, report_interval_samples, outputs);
}

} // namespace gr::aofdm
