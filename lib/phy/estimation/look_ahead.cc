// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of estimator and channel_tracker that use a midamble before its time.
#include "phy/estimation/estimator.h"
#include "phy/estimation/level_tracker.h"
#include "phy/sync/rotation_kernel.h"
#include "vectorised.h"

#include <algorithm>
#include <utility>

namespace gr::aofdm {

namespace {

// In a typical channel, about this share of the change by fading is a common turn, and as much is
// a common delay.
constexpr double common_share = 0.1;

// A midamble that is weaker than this was probably not sent, or not where it was expected.
constexpr float min_amplitude = 0.3F;

} // namespace

/// The amplitude of the symbol just compared, over that expected, if they clearly differ; or 1.
float estimator::amplitude_step(int rx, const received_symbol& symbol)
{
    const float* inverse = d_noise.inverse[rx].data();
    float match = 0;
    float energy = 1e-20F;
    for (int tx = 0; tx < d_grid.antennas(); ++tx) {
        const float* response = parts_of(d_channel.at(symbol.time)[rx][tx]);
        const float* error = parts_of(d_error[rx][tx]);
        const float* sent = parts_of(symbol.sent[tx]);
        match += sum_over(d_grid.bins(), [&](int n) {
            return inverse[n] *
                   (error[2 * n] * response[2 * n] + error[2 * n + 1] * response[2 * n + 1]);
        });
        energy += sum_over(d_grid.bins(), [&](int n) {
            return inverse[n] * squared(sent[2 * n]) *
                   (squared(response[2 * n]) + squared(response[2 * n + 1]));
        });
    }
    const float amplitude = 1 + match / energy;
    const auto fading = static_cast<float>(d_channel.prediction_variance(symbol.time));
    return level_tracker::is_step(amplitude, 0.5F * (1 / energy + fading)) ? amplitude : 1;
}

std::optional<phase_reading> estimator::look_ahead(received_symbol& midamble,
                                                   const phase_ramp& offset_variance)
{
    midamble.noise_rise = 1;
    const auto compare = [&] {
        clear_residuals();
        return add_residuals(midamble, d_in_band);
    };
    const phase_ramp found = compare().ramp();
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        cf* values = midamble.values[rx].data();
        rotate_phase(values, padded(d_grid.bins()), -found.at(d_grid.carrier(0)),
                     -found.per_carrier, values);
    }
    phase_sums sums = compare();
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        const float amplitude = amplitude_step(rx, midamble);
        if (!(amplitude > min_amplitude)) {
            clear_residuals();
            return {};
        }
        if (amplitude != 1) {
            for (cf& value : midamble.values[rx]) {
                value *= 1 / amplitude;
            }
            sums = compare();
        }
    }
    // Fading also turns and delays the channel as a whole. That part stays in the channel.
    const double turn = common_share * d_channel.prediction_variance(midamble.time) + 1e-30;
    const double tilt = turn * 12 / squared(d_grid.bins());
    const phase_ramp faded{found.at_dc * turn / (turn + offset_variance.at_dc),
                           found.per_carrier * tilt / (tilt + offset_variance.per_carrier)};
    average_residuals(sums.ramp() - faded);
    sums.scale(static_cast<float>(1 / d_channel.look_ahead(d_error, midamble.time)));
    clear_residuals();
    // The clock's tracker sees all of the delay. Otherwise an error in its rate would go unnoticed,
    // and would slowly move the channel out of the smoother's range.
    return phase_reading{midamble.ramp + found - phase_ramp{faded.at_dc, 0}, sums};
}

channel_tracker::interpolation channel_tracker::interpolate(double time) const
{
    kalman_covariance now = d_covariance;
    now.advance(std::max(0.0, time - d_time), 0, process_noise());
    if (!d_ahead_time) {
        return {0, now.value};
    }
    kalman_covariance then = now;
    then.advance(*d_ahead_time - time, 0, process_noise());
    const double shared = now.value + (*d_ahead_time - time) * now.cross;
    const double gain = shared / (then.value + d_ahead_variance);
    return {gain, std::max(0.0, now.value - gain * shared)};
}

/// An antenna's `raw` residual is doubled on every second bin. Where the smoother does little, as
/// at the band's edges, its result is then up to twice too large, and the filter could diverge.
/// Half a further step leaves at most 1.125 times. `raw` is overwritten.
void channel_tracker::remove_overshoot(channel_response& raw, channel_response& smoothed,
                                       int symbol)
{
    for_each_path([&](int rx, int tx) {
        spectrum& left = raw[rx][tx];
        for (int bin = (tx + carrier_grid::midamble_offset(symbol)) & 1; bin < d_grid.bins();
             bin += 2) {
            left[bin] -= 2.0F * smoothed[rx][tx][bin];
        }
        d_smoother.apply(left);
        for (int bin = 0; bin < d_grid.bins(); ++bin) {
            smoothed[rx][tx][bin] += 0.5F * left[bin];
        }
    });
}

AOFDM_VECTORISED double channel_tracker::look_ahead(channel_response& error, double time)
{
    const channel_response& expected = at(time);
    const int antennas = d_grid.antennas();
    if (antennas == 2) {
        for_each_path([&](int rx, int tx) { d_ahead[rx][tx] = error[rx][tx]; });
    }
    const auto [kept, removed] = smooth_residual(expected, error);
    if (antennas == 2) {
        remove_overshoot(d_ahead, error, static_cast<int>(time));
    }
    for_each_path([&](int rx, int tx) {
        for (int bin = 0; bin < padded(d_grid.bins()); ++bin) {
            d_ahead[rx][tx][bin] = expected[rx][tx][bin] + error[rx][tx][bin];
        }
    });
    // What smoothing removes is noise. With two antennas, each is on every second bin, so it also
    // holds an image of what was kept.
    const double share = std::max(0.25, 1.0 - antennas * d_smoother.noise_gain());
    const double rise = (removed - (antennas - 1) * kept) / (share * antennas * values());
    const bool in_burst = rise > 2;
    d_ahead_variance = (in_burst ? rise : 1) * antennas * d_smoother.noise_gain() / d_snr;
    estimate_doppler(expected, error, d_ahead_variance, time, in_burst);
    d_ahead_time = time;
    d_corrected = true;
    return in_burst ? rise : 1;
}

AOFDM_VECTORISED void channel_tracker::reach_ahead()
{
    const double time = *std::exchange(d_ahead_time, std::nullopt);
    advance(time);
    for_each_path([&](int rx, int tx) {
        for (int bin = 0; bin < padded(d_grid.bins()); ++bin) {
            d_ahead[rx][tx][bin] -= d_response[rx][tx][bin];
        }
    });
    correct(d_ahead, time, d_ahead_variance, d_smoother.noise_gain() / (sparse_memory * d_snr));
    measure_snr();
}

} // namespace gr::aofdm
