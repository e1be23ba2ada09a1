// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver's signal path, from each transmitter's ring to the host's samples.
#include "receiver.h"

#include <random>

namespace gr::aofdm::virtual_radio {

namespace {

// Leaves room for peaks and fading below full scale.
constexpr float headroom = 0.5;

// A blocker of a smaller amplitude cannot add to the clipping.
constexpr float least_blocker_gain = 0.01;

/// The power of a radio's sample, summed over its antennas.
float sent_power(const node& other, int64_t position)
{
    float power = 0;
    if (position >= other.sent.begin && position < other.sent.end) {
        for (int antenna = 0; antenna < other.sent.antennas; ++antenna) {
            const auto [i, q] = other.ring[antenna][position & (ring_samples - 1)];
            power += std::norm(sample(i, q) * (1 / full_scale));
        }
    }
    return power;
}

} // namespace

float receiver::path_gain(int index) const
{
    double gain_db = (index == d_air.index() ? d_options.echo_db : 0) - d_settings.port_loss_db;
    if (d_options.loss_db) {
        gain_db += d_air.at(index).sent.gain_db + d_settings.gain_db - *d_options.loss_db;
    }
    return static_cast<float>(std::pow(10, gain_db / 20));
}

/// Notes when the radio's own transmitter cuts the receiver off from its antenna.
void receiver::note_deafness(int64_t count)
{
    d_is_deaf.clear();
    if (!d_options.device.full_duplex && d_transmit_settings.channels > 0) {
        d_is_deaf.assign(count, true);
    } else if (d_settings.shares_port) {
        for (int64_t n = 0; n < count; ++n) {
            d_is_deaf.push_back(sent_power(d_air.own(), d_position + n) > 0);
        }
    }
}

/// Adds the power that a radio outside the band puts through the analog filter.
void receiver::add_blocker(int index, double offset_hz, int64_t count)
{
    const node& other = d_air.at(index);
    const auto gain =
        static_cast<float>(headroom * path_gain(index) * d_passband.analog_gain(offset_hz));
    if (gain < least_blocker_gain) {
        return;
    }
    const double per_own_sample = other.sent.sample_rate * other.sent.clock / per_second();
    d_blocker_power.resize(count);
    for (int64_t n = 0; n < count; ++n) {
        const auto position = static_cast<int64_t>((d_position + n) * per_own_sample);
        d_blocker_power[n] += gain * gain * sent_power(other, position);
    }
}

/// Copies what one radio sent, enough to make the next `count` samples here.
void receiver::collect(int index, int64_t count)
{
    const node& other = d_air.at(index);
    const emission& sent = other.sent;
    link& path = d_links[index];
    const double clock = per_second() / d_sample_rate;
    const double offset_hz = sent.frequency_hz * sent.clock - d_settings.frequency_hz() * clock;
    const bool is_on = other.process != 0 && sent.antennas > 0;
    if (!is_on || sent.sample_rate != d_sample_rate || std::abs(offset_hz) >= d_sample_rate / 2) {
        if (is_on && d_options.device.analog.has_filters) {
            add_blocker(index, offset_hz, count);
        }
        path = {};
        return;
    }
    const double time_s = d_position / per_second();
    const auto draw =
        static_cast<int64_t>(d_options.redraw_s > 0 ? time_s / d_options.redraw_s : 0);
    if (!path.simulator || path.made_for != std::tuple(sent.generation, offset_hz, draw)) {
        make_link(path, index, offset_hz, draw);
    }
    path.gain = path_gain(index);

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
    if (d_options.device.analog.has_filters) {
        made.filter.emplace(d_passband, offset_hz, sent.antennas);
    }
    made.position = std::llround(d_position / clock_ratio);
}

void receiver::mix(sample* const* rows, int64_t count)
{
    d_silence.resize(count);
    d_noise->process({d_silence.data(), d_silence.data()}, count, d_sum);
    if (d_noise_filter) {
        d_noise_filter->apply(d_sum);
    }
    for (link& path : d_links) {
        if (!path.simulator) {
            continue;
        }
        if (path.filter) {
            path.filter->apply(path.sent);
        }
        path.simulator->process({path.sent[0].data(), path.sent[1].data()}, path.sent[0].size(),
                                path.arrived);
        for (int antenna = 0; antenna < d_antennas; ++antenna) {
            std::vector<sample>& arrived = path.arrived[antenna];
            const int64_t usable = std::min<int64_t>(count, arrived.size());
            for (int64_t n = 0; n < usable; ++n) {
                const bool is_heard = d_is_deaf.empty() || !d_is_deaf[n];
                d_sum[antenna][n] += (is_heard ? path.gain : 0) * arrived[n];
            }
            arrived.erase(arrived.begin(), arrived.begin() + usable);
        }
    }
    std::mt19937_64 phases(d_options.seed);
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        // Each front end has a phase of its own.
        const sample turn = std::polar(headroom, static_cast<float>(phases() % 6283) / 1000);
        for (sample& value : d_sum[antenna]) {
            value *= turn;
        }
        d_converters[antenna].apply(d_sum[antenna], d_blocker_power);
        for (int64_t n = 0; n < count; ++n) {
            const sample value = d_sum[antenna][n];
            rows[antenna][n] =
                sample(to_16_bits(value.real()), to_16_bits(value.imag())) * (1 / full_scale);
        }
        d_sum[antenna].clear();
    }
}

} // namespace gr::aofdm::virtual_radio
