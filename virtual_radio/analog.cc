// SPDX-License-Identifier: GPL-3.0-or-later
#include "analog.h"

#include <utility>

namespace gr::aofdm::virtual_radio {

namespace {

constexpr int half_taps = 12;
constexpr int design_points = 256;
constexpr int butterworth_order = 3;

/// A half-band filter: flat to 0.4 of the sample rate, 6 dB down at 0.5, and closed from 0.6.
double decimator_gain(double cycles_per_sample)
{
    const double into_slope = std::clamp((std::abs(cycles_per_sample) - 0.4) / 0.2, 0.0, 1.0);
    return 0.5 + 0.5 * std::cos(M_PI * into_slope);
}

/// Samples the response in frequency, and applies a Hann window.
std::vector<sample> design_taps(const passband& band, double offset_hz)
{
    std::vector<sample> taps(2 * half_taps + 1);
    for (int point = 0; point < design_points; ++point) {
        const double cycles = (point + 0.5) / design_points - 0.5;
        const double landed_hz = cycles * band.sample_rate + offset_hz;
        const double gain =
            decimator_gain(landed_hz / band.sample_rate) * band.analog_gain(landed_hz);
        for (int n = -half_taps; n <= half_taps; ++n) {
            const double window = 0.5 + 0.5 * std::cos(M_PI * n / (half_taps + 1));
            taps[n + half_taps] +=
                sample(std::polar(gain * window / design_points, 2 * M_PI * cycles * n));
        }
    }
    return taps;
}

sample clipped(sample value)
{
    return {std::clamp(value.real(), -1.0F, 1.0F), std::clamp(value.imag(), -1.0F, 1.0F)};
}

} // namespace

double passband::analog_gain(double offset_hz) const
{
    const double past_corner = (offset_hz + shift_hz) / (bandwidth_hz / 2);
    return 1 / std::sqrt(1 + std::pow(past_corner, 2 * butterworth_order));
}

bool passband::operator==(const passband& other) const
{
    return sample_rate == other.sample_rate && bandwidth_hz == other.bandwidth_hz &&
           shift_hz == other.shift_hz;
}

band_filter::band_filter(const passband& band, double offset_hz, int antennas)
{
    channel::settings chosen;
    chosen.propagation = channel::recording{{0}, design_taps(band, offset_hz)};
    for (int antenna = 0; antenna < antennas; ++antenna) {
        d_filters.push_back(std::make_unique<channel::simulator>(chosen));
    }
}

void band_filter::apply(channel::simulator::outputs& rows)
{
    for (size_t antenna = 0; antenna < d_filters.size(); ++antenna) {
        d_filtered[0].clear();
        d_filters[antenna]->process({rows[antenna].data()}, rows[antenna].size(), d_filtered);
        rows[antenna].swap(d_filtered[0]);
    }
}

converter::converter(channel::impairments faults, const passband& band, uint64_t seed)
    : d_bits(std::exchange(faults.adc_bits, std::nullopt))
{
    // An LO offset moves the DC and the image out of the band.
    if (std::abs(band.shift_hz) >= band.sample_rate / 2) {
        faults.dc_db.reset();
        faults.iq_gain_db = faults.iq_phase_deg = 0;
    }
    if (faults.dc_db || faults.iq_gain_db != 0 || faults.iq_phase_deg != 0 ||
        faults.phase_noise_hz != 0) {
        channel::settings chosen;
        chosen.propagation = std::vector<channel::path>{{0, 1, channel::spectrum::fixed}};
        chosen.sample_rate = band.sample_rate;
        chosen.radio = faults;
        chosen.seed = seed;
        d_mixer = std::make_unique<channel::simulator>(chosen);
    }
}

void converter::apply(std::vector<sample>& samples, const std::vector<float>& blocker_power)
{
    if (d_mixer) {
        d_mixed[0].clear();
        d_mixer->process({samples.data()}, samples.size(), d_mixed);
        samples.swap(d_mixed[0]);
    }
    // The ADC runs faster than the stream, and a blocker's phase turns within each of our samples.
    // The mean over four phases stands for the decimator: with no clipping, the blocker cancels.
    const sample step = std::polar(1.0F, 1.0F);
    for (size_t n = 0; n < blocker_power.size(); ++n) {
        if (blocker_power[n] == 0) {
            continue;
        }
        d_blocker_phase *= step;
        const sample one = std::sqrt(blocker_power[n]) * d_blocker_phase;
        const sample other(-one.imag(), one.real());
        const sample wanted = samples[n];
        samples[n] = 0.25F * (clipped(wanted + one) + clipped(wanted - one) +
                              clipped(wanted + other) + clipped(wanted - other));
    }
    d_blocker_phase /= std::abs(d_blocker_phase);
    if (d_bits) {
        const auto levels = static_cast<float>(1 << (*d_bits - 1));
        for (sample& value : samples) {
            value =
                sample(std::rint(value.real() * levels), std::rint(value.imag() * levels)) / levels;
        }
    }
}

amplifier::amplifier(const analog_model& analog, double headroom_db, double sample_rate)
    : d_per_saturation(analog.saturation_db
                           ? std::pow(10, -(*analog.saturation_db + headroom_db) / 10) /
                                 transmit_power
                           : 0),
      d_transient_samples(analog.transient_s * sample_rate)
{
}

sample amplifier::operator()(sample value, int64_t age) const
{
    if (d_per_saturation != 0) {
        // Rapp's model with smoothness 2, as in the channel simulator.
        const float drive = std::norm(value) * d_per_saturation;
        value /= std::sqrt(std::sqrt(1 + drive * drive));
    }
    if (static_cast<float>(age) < d_transient_samples) {
        const float risen = static_cast<float>(age) / d_transient_samples;
        value *= risen * risen;
    }
    return value;
}

} // namespace gr::aofdm::virtual_radio
