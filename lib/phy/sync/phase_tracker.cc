// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/phase_tracker.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

constexpr double likely_ppm = 40;
constexpr float strong_energy = 25;
constexpr int averaging_symbols = 64;

// A little process noise on the rates keeps the Kalman gains above zero in a long frame.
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

/// A phase from a small-angle estimate. That grows with the input's level, which has no bound.
double within_a_turn(double phase) { return std::clamp(phase, -M_PI, M_PI); }

} // namespace

phase_ramp phase_sums::ramp() const
{
    const float size = std::sqrt(std::norm(match));
    if (!(energy > 1e-3F && size > 0)) {
        return {};
    }
    const float centre = energy_moment / energy;
    const float leverage = energy_second_moment - centre * energy_moment;
    const cf moment = (match_moment - centre * match) * (std::conj(match) / size);
    const double tilt =
        leverage > 1e-3F * energy_second_moment ? within_a_turn(moment.imag() / leverage) : 0;
    return {angle_of(match) - tilt * centre, tilt};
}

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

phase_ramp phase_tracker::ramp_at(double time) const
{
    const auto& [phase, slope, now] = d_state;
    return {phase.value + phase.rate * (time - now), slope.value + slope.rate * (time - now)};
}

void phase_tracker::advance(state& filters, double time) const
{
    auto& [phase, slope, now] = filters;
    phase.advance(time - now, d_history.phase_noise,
                  phase_drift_share * d_history.phase_noise + 1e-12);
    slope.advance(time - now, 0, squared(ppm_drift * d_slope_per_ppm));
    now = time;
}

phase_ramp phase_tracker::variance_at(double time) const
{
    state later = d_state;
    advance(later, time);
    return {later.phase.covariance.value, later.slope.covariance.value};
}

phase_ramp phase_tracker::measure(double time, const phase_ramp& removed, const phase_sums& sums,
                                  bool fully_known)
{
    auto& [phase, slope, now] = d_state;
    advance(d_state, time);
    const float size = std::sqrt(std::norm(sums.match));
    if (!(sums.energy > 1e-3F && size > 0)) {
        return {};
    }

    // About the energy-weighted centre of the band, errors of phase and of slope are independent.
    const double centre = sums.energy_moment / sums.energy;
    const double leverage = sums.energy_second_moment - centre * sums.energy_moment;
    // At low SNR the angle has heavy tails, but the imaginary part is Gaussian.
    const bool strong = sums.energy > strong_energy;
    const cf derotation = strong ? std::conj(sums.match) / size : 1;
    const double angle =
        strong ? angle_of(sums.match) : within_a_turn(sums.match.imag() / sums.energy);
    double tilt = 0;
    if (leverage > 1e-3 * sums.energy_second_moment) {
        const cf moment = sums.match_moment - static_cast<float>(centre) * sums.match;
        tilt = within_a_turn((moment * derotation).imag() / leverage);
        slope.measure(removed.per_carrier + tilt, 0.5 / leverage);
    }
    const double measured = removed.at_dc + angle - (slope.value - removed.per_carrier) * centre;
    const double variance = 0.5 / sums.energy;
    if (fully_known) {
        estimate_phase_noise(measured - phase.value, phase.covariance.value + variance);
    }
    // An innovation this large means that the model failed, so follow the measurement.
    if (squared(measured - phase.value) > 30 * (phase.covariance.value + variance)) {
        phase.covariance.value = squared(measured - phase.value);
    }
    phase.measure(measured, variance);
    return {angle - tilt * centre, tilt};
}

void phase_tracker::estimate_phase_noise(double error, double variance)
{
    // Errors a little larger than expected raise it, and smaller ones lower it. Outliers are
    // clipped.
    int& symbols = d_history.phase_noise_symbols;
    double& jitter = d_history.phase_noise;
    symbols = std::min(symbols + 1, averaging_symbols);
    const double excess = std::min(squared(error) / variance, 16.0) - 1.2;
    jitter = std::clamp(jitter + excess * variance / symbols, std::max(0.5 * jitter, 1e-10), 0.1);
}

double phase_tracker::cfo_subcarriers() const
{
    return d_state.phase.rate * d_symbols_per_fft / two_pi;
}

double phase_tracker::clock_ppm() const { return d_state.slope.rate / d_slope_per_ppm; }

} // namespace gr::aofdm
