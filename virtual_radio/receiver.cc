// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver.h"
#include "require.h"

namespace gr::aofdm::virtual_radio {

namespace {

constexpr int64_t least_read_samples = 2048;
// Older samples may have left the transmitters' rings.
constexpr int64_t most_buffer_samples = 3 * ring_samples / 4;
constexpr int64_t injected_loss_samples = 5000;

// GNU Radio sleeps after a timeout, which would hold up the air and time out the other radios.
constexpr long least_timeout_us = 3'000'000;

} // namespace

receiver::receiver(air& shared, const options& chosen, const front_end& settings,
                   const front_end& transmit_settings)
    : d_air(shared), d_options(chosen), d_settings(settings), d_transmit_settings(transmit_settings)
{
}

channel::settings receiver::noise_settings() const
{
    channel::settings quiet;
    quiet.propagation = std::vector<channel::path>{{0, 1, channel::spectrum::fixed}};
    quiet.rx_antennas = std::max<int>(1, d_settings.channels);
    quiet.sample_rate = d_settings.sample_rate;
    quiet.radio = d_options.spur;
    quiet.seed = ~(d_options.seed * max_nodes + d_air.index());
    return quiet;
}

void receiver::check() const
{
    const double most_hz = d_settings.sample_rate / 2;
    require(std::abs(d_options.spur.interferer_center_hz) <= most_hz &&
                d_options.spur.interferer_width_hz <= most_hz,
            "spur_offset and spur_width are at most half the sample rate");
}

double receiver::per_second() const { return d_sample_rate * (1 + d_options.ppm * 1e-6); }

void receiver::start(std::optional<double> time_s)
{
    const std::scoped_lock own(d_lock);
    const std::lock_guard held(d_air);
    d_sample_rate = d_settings.sample_rate;
    d_antennas = d_settings.channels;
    d_passband = {};
    d_noise = std::make_unique<channel::simulator>(noise_settings());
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
    d_position = d_origin = position;
    d_next_overflow = position + std::llround(d_options.overflow_s * d_sample_rate);
    for (link& one : d_links) {
        one = {};
    }
    hold_air();
}

void receiver::hold_air()
{
    if (!d_options.realtime) {
        const int64_t packet = std::max<int64_t>(d_settings.packet_samples, least_read_samples);
        d_air.own().reading = air::held_until((d_position + 2 * packet) / per_second());
    }
}

void receiver::follow_passband()
{
    const passband band{d_sample_rate, d_settings.bandwidth_hz, d_settings.shift_hz};
    if (band == d_passband) {
        return;
    }
    d_passband = band;
    d_converters.clear();
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        // One seed, since the channels share an oscillator.
        d_converters.emplace_back(d_options.device.analog.receiver, band, noise_settings().seed);
    }
    if (d_options.device.analog.has_filters) {
        d_noise_filter.emplace(band, 0, d_antennas);
        d_links = {};
    }
}

/// The samples that wait in whole packets.
int64_t receiver::ready_samples(double now_s) const
{
    const auto end = static_cast<int64_t>(now_s * per_second()) - 2 * lookahead_samples;
    return end - std::max<int64_t>(0, end - d_origin) % d_settings.packet_samples - d_position;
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
        follow_passband();
        const int64_t ready = ready_samples(now_s);
        const bool injected = d_options.overflow_s > 0 && d_position >= d_next_overflow;
        if (injected || ready > std::min<int64_t>(d_settings.buffer_samples, most_buffer_samples)) {
            jump_to(d_position + std::max(ready, injected_loss_samples));
            if (d_options.device.reports_overflows) {
                return {0, true, 0};
            }
            continue;
        }
        const bool has_long_packets = d_settings.packet_samples > least_read_samples / 2;
        if (ready >= (has_long_packets ? 1 : std::min(most, least_read_samples))) {
            const result given{std::min(most, ready), false, d_position / d_sample_rate};
            d_blocker_power.clear();
            note_deafness(given.count);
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

} // namespace gr::aofdm::virtual_radio
