// SPDX-License-Identifier: GPL-3.0-or-later
#include "transmitter.h"

namespace gr::aofdm::virtual_radio {

namespace {

// How far ahead of the air the host may write.
constexpr int64_t timed_buffer_samples = ring_samples / 2;
constexpr int64_t untimed_buffer_samples = 16384;
constexpr int64_t least_write_samples = 2048;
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
            const int64_t buffer = d_timed ? timed_buffer_samples : untimed_buffer_samples;
            taken = std::min(count, now + buffer - d_position);
            taken = taken < std::min(count, least_write_samples) ? 0 : taken;
            store(rows, taken);
            if (!d_options.realtime) {
                own.writing = air::held_until(d_position / per_second);
            }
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
    d_state = d_position < earliest ? state::dropping : state::sending;
    if (d_state == state::dropping) {
        post_event(event::late);
    }
}

void transmitter::store(const sample* const* rows, int64_t count)
{
    if (count == 0) {
        return;
    }
    node& own = d_air.own();
    for (int antenna = 0; antenna < own.sent.antennas; ++antenna) {
        auto& ring = own.ring[antenna];
        for (int64_t n = std::max(own.sent.end, d_position - ring_samples); n < d_position; ++n) {
            ring[n & (ring_samples - 1)] = {};
        }
        for (int64_t i = 0; i < count; ++i) {
            const sample value = rows[antenna][i];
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
