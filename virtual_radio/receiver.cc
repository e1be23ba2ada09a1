// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver.h"

#include <random>

namespace gr::aofdm::virtual_radio {

namespace {

// A channel's filters read this far ahead, so the receiver stays twice as far behind the air.
constexpr int64_t lookahead_samples = 48;
constexpr int64_t packet_samples = 2048;
constexpr int64_t buffer_samples = ring_samples / 4;
constexpr int64_t injected_loss_samples = 5000;

// Leaves room for peaks and fading below full scale.
constexpr float headroom = 0.5;

// GNU Radio sleeps after a timeout, which would hold up the air and time out the other radios.
constexpr long least_timeout_us = 3'000'000;

} // namespace

receiver::receiver(air& shared, const options& chosen, const front_end& settings)
    : d_air(shared), d_options(chosen), d_settings(settings)
{
}

double receiver::per_second() const { return d_sample_rate * (1 + d_options.ppm * 1e-6); }

void receiver::start(std::optional<double> time_s)
{
    const std::scoped_lock own(d_lock);
    const std::lock_guard held(d_air);
    d_sample_rate = d_settings.sample_rate;
    d_antennas = d_settings.channels;
    channel::settings quiet;
    quiet.propagation = std::vector<channel::path>{{0, 1, channel::spectrum::fixed}};
    quiet.rx_antennas = d_antennas;
    quiet.seed = ~(d_options.seed * max_nodes + d_air.index());
    d_noise = std::make_unique<channel::simulator>(quiet);
    d_noise->set_snr_db(d_options.snr_db);
    jump_to(
        std::llround(std::max(d_air.now_s() * per_second(), time_s.value_or(0) * d_sample_rate)));
    d_running = true;
}

void receiver::stop()
{
    d_running = false;
    const std::scoped_lock own(d_lock);
    const std::lock_guard held(d_air);
    d_air.own().reading = {};
}

void receiver::jump_to(int64_t position)
{
    d_position = position;
    d_next_overflow = position + std::llround(d_options.overflow_s * d_sample_rate);
    for (link& one : d_links) {
        one = {};
    }
    hold_air();
}

void receiver::hold_air()
{
    if (!d_options.realtime) {
        d_air.own().reading = air::held_until((d_position + 2 * packet_samples) / per_second());
    }
}

receiver::result receiver::read(sample* const* rows, int64_t most, long timeout_us)
{
    const std::scoped_lock own(d_lock);
    const waiter waiting(timeout_us > 0 ? std::max(timeout_us, least_timeout_us) : 0);
    while (d_running) {
        std::unique_lock held(d_air);
        const double now_s = d_air.now_s();
        if (d_sample_rate != d_settings.sample_rate) {
            d_sample_rate = d_settings.sample_rate;
            jump_to(std::llround(now_s * per_second()));
        }
        const int64_t ready =
            static_cast<int64_t>(now_s * per_second()) - 2 * lookahead_samples - d_position;
        const bool injected = d_options.overflow_s > 0 && d_position >= d_next_overflow;
        if (injected || ready > buffer_samples) {
            jump_to(d_position + std::max(ready, injected_loss_samples));
            return {0, true, 0};
        }
        if (ready >= std::min(most, packet_samples)) {
            const result given{std::min(most, ready), false, d_position / d_sample_rate};
            for (int index = 0; index < max_nodes; ++index) {
                collect(index, given.count);
            }
            d_position += given.count;
            hold_air();
            held.unlock();
            mix(rows, given.count);
            return given;
        }
        hold_air();
        held.unlock();
        if (!waiting.pause()) {
            break;
        }
    }
    return {};
}

/// Copies what one radio sent, enough to make the next `count` samples here.
void receiver::collect(int index, int64_t count)
{
    const node& other = d_air.at(index);
    const emission& sent = other.sent;
    link& path = d_links[index];
    const double clock = per_second() / d_sample_rate;
    const double offset_hz = sent.frequency_hz * sent.clock - d_settings.frequency_hz() * clock;
    if (other.process == 0 || sent.antennas == 0 || sent.sample_rate != d_sample_rate ||
        std::abs(offset_hz) >= d_sample_rate / 2) {
        path = {};
        return;
    }
    const double time_s = d_position / per_second();
    const auto draw =
        static_cast<int64_t>(d_options.redraw_s > 0 ? time_s / d_options.redraw_s : 0);
    if (!path.simulator || path.made_for != std::tuple(sent.generation, offset_hz, draw)) {
        make_link(path, index, offset_hz, draw);
    }
    double gain_db = index == d_air.index() ? d_options.echo_db : 0;
    if (d_options.loss_db) {
        gain_db += sent.gain_db + d_settings.gain_db - *d_options.loss_db;
    }
    path.gain = static_cast<float>(std::pow(10, gain_db / 20));

    const int64_t end = std::llround((d_position + count) * sent.clock / clock) + lookahead_samples;
    for (int antenna = 0; antenna < sent.antennas; ++antenna) {
        std::vector<sample>& row = path.sent[antenna];
        row.assign(end - path.position, {});
        for (int64_t n = std::max(path.position, sent.begin); n < std::min(end, sent.end); ++n) {
            const auto [i, q] = other.ring[antenna][n & (ring_samples - 1)];
            row[n - path.position] = sample(i, q) * (1 / full_scale);
        }
    }
    path.position = end;
}

void receiver::make_link(link& made, int index, double offset_hz, int64_t draw)
{
    const emission& sent = d_air.at(index).sent;
    const double clock_ratio = per_second() / d_sample_rate / sent.clock;
    channel::settings chosen;
    chosen.propagation = d_options.paths(d_sample_rate);
    chosen.tx_antennas = sent.antennas;
    chosen.rx_antennas = d_antennas;
    chosen.sample_rate = d_sample_rate;
    chosen.cfo_hz = offset_hz;
    chosen.clock_ppm = index == d_air.index() ? 0 : (clock_ratio - 1) * 1e6;
    chosen.seed = d_options.seed + (static_cast<uint64_t>(draw) << 32);
    made = {};
    made.made_for = {sent.generation, offset_hz, draw};
    made.simulator = std::make_unique<channel::simulator>(chosen);
    made.simulator->set_doppler_hz(d_options.doppler_hz);
    made.position = std::llround(d_position / clock_ratio);
}

void receiver::mix(sample* const* rows, int64_t count)
{
    d_silence.resize(count);
    d_noise->process({d_silence.data(), d_silence.data()}, count, d_sum);
    for (link& path : d_links) {
        if (!path.simulator) {
            continue;
        }
        path.simulator->process({path.sent[0].data(), path.sent[1].data()}, path.sent[0].size(),
                                path.arrived);
        for (int antenna = 0; antenna < d_antennas; ++antenna) {
            std::vector<sample>& arrived = path.arrived[antenna];
            const int64_t usable = std::min<int64_t>(count, arrived.size());
            for (int64_t n = 0; n < usable; ++n) {
                d_sum[antenna][n] += path.gain * arrived[n];
            }
            arrived.erase(arrived.begin(), arrived.begin() + usable);
        }
    }
    std::mt19937_64 phases(d_options.seed);
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        // Each front end has a phase of its own.
        const sample turn = std::polar(headroom, static_cast<float>(phases() % 6283) / 1000);
        for (int64_t n = 0; n < count; ++n) {
            const sample value = d_sum[antenna][n] * turn;
            rows[antenna][n] =
                sample(to_16_bits(value.real()), to_16_bits(value.imag())) * (1 / full_scale);
        }
        d_sum[antenna].clear();
    }
}

} // namespace gr::aofdm::virtual_radio
