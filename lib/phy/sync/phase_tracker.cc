// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/phase_tracker.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

constexpr double likely_ppm = 40;
constexpr float strong_evidence = 25;
constexpr int lessons_remembered = 64;

// Rates wander a little, so that the filters never stop listening in a long frame.
constexpr double phase_drift_share = 1e-4;
constexpr double ppm_drift = 1e-3;

/// A small angle, which is the usual one, needs no arctangent.
double angle_of(cf value)
{
    if (std::abs(value.imag()) > 0.2F * value.real()) {
        return std::arg(value);
    }
    const float tangent = value.imag() / value.real();
    return tangent * (1 - tangent * tangent / 3);
}

} // namespace

phase_tracker::phase_tracker(const waveform& shape, receiver_history& history)
    : d_slope_per_ppm(-1e-6 * two_pi * shape.symbol_len() / shape.fft_len()),
      d_symbols_per_fft(1.0 * shape.fft_len() / shape.symbol_len()), d_fft_len(shape.fft_len()),
      d_history(history)
{
}

void phase_tracker::start(double time, double snr)
{
    // Wider than the offset's true error, since the training that gave it is measured here again.
    const double rate_variance = 8 * (1 + 1 / snr) / (snr * d_fft_len) + d_history.phase_noise;
    d_state = {};
    d_state.time = time;
    d_state.phase.covariance = {1, 0, rate_variance};
    d_state.slope.covariance = {squared(two_pi / d_fft_len), 0,
                                squared(likely_ppm * d_slope_per_ppm)};
}

phase_line phase_tracker::line_at(double time) const
{
    const auto& [phase, slope, now] = d_state;
    return {phase.value + phase.rate * (time - now), slope.value + slope.rate * (time - now)};
}

phase_line phase_tracker::measure(double time, const phase_line& removed,
                                  const phase_evidence& evidence, bool fully_known)
{
    auto& [phase, slope, now] = d_state;
    phase.advance(time - now, d_history.phase_noise,
                  phase_drift_share * d_history.phase_noise + 1e-12);
    slope.advance(time - now, 0, squared(ppm_drift * d_slope_per_ppm));
    now = time;
    const float size = std::sqrt(std::norm(evidence.match));
    if (!(evidence.energy > 1e-3F && size > 0)) {
        return {};
    }

    // About the centre of the evidence, errors of phase and of slope are independent.
    const double centre = evidence.energy_moment / evidence.energy;
    const double leverage = evidence.energy_second_moment - centre * evidence.energy_moment;
    // The angle of weak evidence has wild tails, but its imaginary part is Gaussian.
    const bool strong = evidence.energy > strong_evidence;
    const cf upright = strong ? std::conj(evidence.match) / size : 1;
    const double angle =
        strong ? angle_of(evidence.match) : evidence.match.imag() / evidence.energy;
    double tilt = 0;
    if (leverage > 1e-3 * evidence.energy_second_moment) {
        const cf moment = evidence.match_moment - static_cast<float>(centre) * evidence.match;
        tilt = (moment * upright).imag() / leverage;
        slope.measure(removed.per_carrier + tilt, 0.5 / leverage);
    }
    const double measured = removed.at_dc + angle - (slope.value - removed.per_carrier) * centre;
    const double variance = 0.5 / evidence.energy;
    if (fully_known) {
        learn_jitter(measured - phase.value, phase.covariance.value + variance);
    }
    // So far off, the model is what failed: follow the measurement.
    if (squared(measured - phase.value) > 30 * (phase.covariance.value + variance)) {
        phase.covariance.value = squared(measured - phase.value);
    }
    phase.measure(measured, variance);
    return {angle - tilt * centre, tilt};
}

void phase_tracker::learn_jitter(double error, double variance)
{
    // Errors a little larger than expected raise it, and smaller ones lower it. The bound keeps
    // one wild symbol from doing much.
    int& symbols = d_history.phase_noise_symbols;
    double& jitter = d_history.phase_noise;
    symbols = std::min(symbols + 1, lessons_remembered);
    const double surprise = std::min(squared(error) / variance, 16.0) - 1.2;
    jitter = std::clamp(jitter + surprise * variance / symbols, std::max(0.5 * jitter, 1e-10), 0.1);
}

double phase_tracker::cfo_subcarriers() const
{
    return d_state.phase.rate * d_symbols_per_fft / two_pi;
}

double phase_tracker::clock_ppm() const { return d_state.slope.rate / d_slope_per_ppm; }

} // namespace gr::aofdm
