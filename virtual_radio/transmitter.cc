// SPDX-License-Identifier: GPL-3.0-or-later
#include "transmitter.h"

namespace gr::aofdm::virtual_radio {

namespace {

constexpr int64_t most_ahead_samples = ring_samples / 2;
// The device's own buffer, behind a `host_buffer`.
constexpr int64_t device_buffer_samples = 16384;
constexpr int64_t least_write_samples = 2048;
constexpr int64_t ethernet_packet_samples = 363;
constexpr size_t most_events = 1000;

} // namespace

transmitter::transmitter(air& shared, const options& chosen, const front_end& settings)
    : d_air(shared), d_options(chosen), d_settings(settings)
{
}

int64_t transmitter::write(const sample* const* rows, int64_t count, std::optional<double> time_s,
                           bool ends_burst, long timeout_us)
{
    const waiter waiting(timeout_us);
    do {
        const std::lock_guard held(d_air);
        follow_settings();
        node& own = d_air.own();
        const double per_second = own.sent.sample_rate * own.sent.clock;
        const auto now = static_cast<int64_t>(d_air.now_s() * per_second);
        if (d_state == state::idle) {
            begin_burst(now, time_s);
        } else if (d_state == state::sending && d_position < now) {
            post_event(event::underflow);
            d_position = now;
            d_state = d_timed ? state::dropping : state::sending;
        }
        int64_t taken = count;
        if (d_state == state::sending) {
            taken = std::min(count, room(now));
            taken = taken < std::min(count, least_write_samples) ? 0 : taken;
            store(rows, taken);
            if (!d_options.realtime) {
                own.writing = air::held_until(d_position / per_second);
            }
        } else if (d_state == state::late) {
            report_late(count);
        }
        if (taken == count && ends_burst) {
            if (d_state == state::sending) {
                post_event(event::burst_ended);
            }
            d_state = state::idle;
            own.writing = {};
        }
        if (taken > 0) {
            return taken;
        }
    } while (count > 0 && waiting.pause());
    return 0;
}

void transmitter::end_burst()
{
    const std::lock_guard held(d_air);
    d_state = state::idle;
    d_air.own().writing = {};
}

void transmitter::follow_settings()
{
    emission& sent = d_air.own().sent;
    if (sent.sample_rate != d_settings.sample_rate || sent.antennas != d_settings.channels) {
        ++sent.generation;
        sent.sample_rate = d_settings.sample_rate;
        sent.antennas = d_settings.channels;
        sent.clock = 1 + d_options.ppm * 1e-6;
        sent.begin = sent.end = 0;
        d_state = state::idle;
    }
    sent.frequency_hz = d_settings.frequency_hz();
    sent.gain_db = d_settings.gain_db;
}

void transmitter::begin_burst(int64_t now, std::optional<double> time_s)
{
    const emission& sent = d_air.own().sent;
    const int64_t earliest = std::max(now, sent.end);
    d_timed = time_s.has_value();
    d_position = time_s ? std::llround(*time_s * sent.sample_rate) : earliest;
    d_burst_start = d_position;
    d_late_samples = 0;
    d_state = d_position < earliest ? state::late : state::sending;
}

int64_t transmitter::room(int64_t now) const
{
    const model& device = d_options.device;
    const int64_t in_ring = now + most_ahead_samples - d_position;
    if (d_timed && !device.has_usrp_faults) {
        return in_ring;
    }
    const int64_t buffer =
        device.is_usrp ? d_settings.buffer_samples.load() : device_buffer_samples;
    const int64_t queued = d_position - (d_timed ? std::max(now, d_burst_start) : now);
    return std::min(in_ring, buffer - queued);
}

/// One error for the burst, or one for each of its packets.
void transmitter::report_late(int64_t count)
{
    if (!d_options.device.has_usrp_faults) {
        d_state = state::dropping;
        post_event(event::late);
        return;
    }
    for (d_late_samples += count; d_late_samples > 0; d_late_samples -= d_settings.packet_samples) {
        post_event(event::late);
    }
}

void transmitter::store(const sample* const* rows, int64_t count)
{
    if (count == 0) {
        return;
    }
    node& own = d_air.own();
    const amplifier amplify(d_options.device.analog, d_settings.most_gain_db - own.sent.gain_db,
                            own.sent.sample_rate);
    d_sent_since_drop += count;
    int64_t lost = 0;
    if (d_options.drop_s > 0 && d_sent_since_drop >= d_options.drop_s * own.sent.sample_rate) {
        d_sent_since_drop = 0;
        lost = ethernet_packet_samples;
        post_event(event::packet_lost);
    }
    for (int antenna = 0; antenna < own.sent.antennas; ++antenna) {
        auto& ring = own.ring[antenna];
        for (int64_t n = std::max(own.sent.end, d_position - ring_samples); n < d_position; ++n) {
            ring[n & (ring_samples - 1)] = {};
        }
        for (int64_t i = 0; i < count; ++i) {
            const sample value =
                i < lost ? 0 : amplify(rows[antenna][i], d_position + i - d_burst_start);
            ring[(d_position + i) & (ring_samples - 1)] = {to_16_bits(value.real()),
                                                           to_16_bits(value.imag())};
        }
    }
    d_position += count;
    own.sent.end = d_position;
    own.sent.begin = std::max<int64_t>(0, d_position - ring_samples);
}

void transmitter::post_event(event happened)
{
    const std::lock_guard held(d_events_lock);
    if (d_events.size() == most_events) {
        d_events.pop_front();
    }
    d_events.push_back(happened);
    d_event_added.notify_one();
}

std::optional<transmitter::event> transmitter::next_event(long timeout_us)
{
    std::unique_lock held(d_events_lock);
    if (!d_event_added.wait_for(held, std::chrono::microseconds(timeout_us),
                                [this] { return !d_events.empty(); })) {
        return std::nullopt;
    }
    const event first = d_events.front();
    d_events.pop_front();
    return first;
}

} // namespace gr::aofdm::virtual_radio
