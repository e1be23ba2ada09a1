// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimation/channel_tracker.h"
#include "phy/common/phasors.h"
#include "vectorised.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace gr::aofdm {

namespace {

// Errors as a share of the noise power: one too small to matter, and one worth a correction.
constexpr double negligible = 0.01;
constexpr double tolerable = 0.15;

// This share of the estimate is smoothed again with each correction. Without it, errors that the
// filter hardly passes would never be corrected, and would pile up in a long frame.
constexpr float resmoothed = 0.25F;

/// A weight from 0 to 1. It is lower for a noisy bin, so that smoothing does not spread the noise.
inline float reliability(float typical_noise, float inverse_noise)
{
    const float share = 2 * typical_noise * inverse_noise;
    return share < 1 ? share : 1;
}

inline float energy_of(const spectrum& values, int count)
{
    const float* parts = parts_of(values);
    return sum_over(2 * count, [&](int part) { return squared(parts[part]); });
}

} // namespace

channel_tracker::channel_tracker(const carrier_grid& grid, int rx_antennas,
                                 const noise_estimate& noise, receiver_history& history)
    : d_grid(grid), d_rx_antennas(rx_antennas), d_noise(noise), d_history(history),
      d_smoother(grid), d_response(make_response(grid.bins())), d_rate(d_response),
      d_first(d_response), d_ahead(d_response), d_interpolated(d_response), d_predicted(d_response)
{
}

void channel_tracker::start(const channel_response& raw, double symbols, double time, double spread)
{
    for_each_path([&](int rx, int tx) { d_response[rx][tx] = raw[rx][tx]; });
    d_spread = spread;
    d_training_symbols = symbols;
    choose_smoother();
    for_each_path([&](int rx, int tx) {
        smooth_weighted(rx, raw[rx][tx], d_response[rx][tx]);
        d_first[rx][tx] = d_response[rx][tx];
        std::fill(d_rate[rx][tx].begin(), d_rate[rx][tx].end(), cf{});
    });
    measure_snr();
    d_symbols = symbols;
    d_first_time = d_time = time;
    d_first_variance = relative_mse() / d_snr;
    d_frame_doppler_var = d_doppler_var = d_history.mean_square_doppler;
    d_covariance = {d_first_variance, 0, d_doppler_var};
    d_sparse = false;
    d_doppler_resolution = 1;
    d_checked = {};
    d_ahead_time.reset();
    d_corrected = true;
}

void channel_tracker::choose_smoother()
{
    measure_snr();
    d_smoother.choose(d_spread, d_snr * d_training_symbols);
    d_corrected = true;
}

AOFDM_VECTORISED void channel_tracker::smooth_weighted(int rx, const spectrum& raw, spectrum& out)
{
    d_smoother.apply(out);
    const float* inverse = d_noise.inverse[rx].data();
    const float typical = d_noise.typical[rx];
    const auto unreliable = [&](int bin) {
        return static_cast<float>(reliability(typical, inverse[bin]) <= 0.15F);
    };
    if (sum_over(d_grid.bins(), unreliable) == 0) {
        return;
    }
    // Each pass moves the unreliable bins further towards what their neighbours predict.
    for (int pass = 0; pass < 4; ++pass) {
        for (int bin = 0; bin < d_grid.bins(); ++bin) {
            out[bin] += reliability(typical, inverse[bin]) * (raw[bin] - out[bin]);
        }
        d_smoother.apply(out);
    }
}

AOFDM_VECTORISED void channel_tracker::measure_snr()
{
    const int bins = d_grid.bins();
    double total = 1e-3;
    for_each_path([&](int rx, int tx) {
        const float* parts = parts_of(d_response[rx][tx]);
        const float* inverse = d_noise.inverse[rx].data();
        total += sum_over(padded(bins), [&](int bin) {
            return (squared(parts[2 * bin]) + squared(parts[2 * bin + 1])) * inverse[bin];
        });
    });
    d_snr = total / (d_grid.estimated_bins() * d_rx_antennas * d_grid.antennas());
}

bool channel_tracker::outdated(double time) const
{
    const double elapsed = time - d_predicted_time;
    return d_corrected || aging_ratio() * elapsed * elapsed > negligible;
}

double channel_tracker::extrapolated_doppler(double time) const
{
    // Far ahead the sinusoid would turn the channel over. A Doppler estimate that is too high would
    // then cause errors that confirm it.
    constexpr double max_angle = 0.7;
    const double doppler = std::sqrt(d_doppler_var);
    const double span = d_ahead_time.value_or(time) - d_time;
    return d_sparse && doppler * span > max_angle ? max_angle / span : doppler;
}

std::pair<float, float> channel_tracker::extrapolation(double time) const
{
    // A sinusoid at the RMS Doppler frequency, since a straight line is unbounded.
    const double frequency = extrapolated_doppler(time) + 1e-12;
    const cf rotation = phasor(frequency * (time - d_time));
    return {rotation.real(), static_cast<float>(rotation.imag() / frequency)};
}

AOFDM_VECTORISED const channel_response& channel_tracker::at(double time)
{
    if (!outdated(time)) {
        return d_predicted;
    }
    float held = 0;
    float lead = 0;
    std::tie(held, lead) = extrapolation(time);
    const float gain = d_ahead_time ? static_cast<float>(interpolate(time).gain) : 0;
    if (d_ahead_time) {
        const auto [held_then, lead_then] = extrapolation(*d_ahead_time);
        held -= gain * held_then;
        lead -= gain * lead_then;
    }
    for_each_path([&](int rx, int tx) {
        const cf* __restrict response = d_response[rx][tx].data();
        const cf* __restrict rate = d_rate[rx][tx].data();
        const cf* __restrict ahead = d_ahead[rx][tx].data();
        cf* __restrict predicted = d_predicted[rx][tx].data();
        for (int bin = 0; bin < padded(d_grid.bins()); ++bin) {
            predicted[bin] = held * response[bin] + lead * rate[bin];
        }
        for (int bin = 0; gain != 0 && bin < padded(d_grid.bins()); ++bin) {
            predicted[bin] += gain * ahead[bin];
        }
    });
    d_predicted_time = time;
    d_corrected = false;
    return d_predicted;
}

AOFDM_VECTORISED void channel_tracker::advance(double time)
{
    d_corrected = true;
    at(time);
    const double frequency = extrapolated_doppler(time);
    const cf rotation = phasor(frequency * (time - d_time));
    const auto pull = static_cast<float>(frequency * rotation.imag());
    for_each_path([&](int rx, int tx) {
        for (int bin = 0; bin < padded(d_grid.bins()); ++bin) {
            d_rate[rx][tx][bin] =
                rotation.real() * d_rate[rx][tx][bin] - pull * d_response[rx][tx][bin];
        }
        d_response[rx][tx].swap(d_predicted[rx][tx]);
    });
    d_corrected = true;
}

double channel_tracker::process_noise() const
{
    // Over a long time the channel's acceleration does not average out, so it counts for more.
    return d_sparse ? 0.5 * d_doppler_var * std::sqrt(d_doppler_var)
                    : 4 * d_doppler_var * d_doppler_var;
}

AOFDM_VECTORISED channel_tracker::residual_split
channel_tracker::smooth_residual(const channel_response& base, channel_response& error)
{
    const int bins = padded(d_grid.bins());
    double removed = 0;
    double kept = 0;
    for_each_path([&](int rx, int tx) {
        spectrum& values = error[rx][tx];
        const spectrum& response = base[rx][tx];
        const float typical = d_noise.typical[rx];
        for (int bin = 0; bin < bins; ++bin) {
            values[bin] *= reliability(typical, d_noise.inverse[rx][bin]);
        }
        const float before = energy_of(values, d_grid.bins());
        for (int bin = 0; bin < bins; ++bin) {
            values[bin] += resmoothed * response[bin];
        }
        d_smoother.apply(values);
        for (int bin = 0; bin < bins; ++bin) {
            values[bin] -= resmoothed * response[bin];
        }
        const float after = energy_of(values, d_grid.bins());
        kept += after / typical;
        removed += (before - after) / typical;
    });
    return {kept, removed};
}

AOFDM_VECTORISED double channel_tracker::update(channel_response& error, double symbols,
                                                double time, double noise_rise)
{
    const int bins = padded(d_grid.bins());
    // The filter itself must not use the symbol ahead, which it will meet later.
    const auto ahead_time = d_ahead_time;
    if (ahead_time) {
        at(time);
        d_ahead_time.reset();
        for_each_path([&](int rx, int tx) { d_interpolated[rx][tx].swap(d_predicted[rx][tx]); });
    }
    advance(time);
    measure_snr();
    const auto [kept, removed] = smooth_residual(ahead_time ? d_interpolated : d_response, error);
    if (ahead_time) {
        for_each_path([&](int rx, int tx) {
            for (int bin = 0; bin < bins; ++bin) {
                error[rx][tx][bin] += d_interpolated[rx][tx][bin] - d_response[rx][tx][bin];
            }
        });
    }
    // A residual that smoothing reduces as much as white noise is interference, not channel change.
    // This detects a tone that lies between the pilots.
    const double share = std::min(d_smoother.noise_gain(), 0.75F);
    const double noise = removed / (1 - share);
    // With two antennas, each one's motion looks like white noise in the other's residual.
    const double expected =
        values() * (1 + (d_grid.antennas() - 1) * prediction_variance(time) * d_snr);
    // Distortion is equal in the two training copies, so it first shows in the symbols after them.
    // It also biased the training estimate, so there the smoothed residual does not imply Doppler.
    const bool follows_training = d_symbols == d_training_symbols;
    if (noise * symbols > 2 * expected && (follows_training || kept < 2 * share * noise)) {
        noise_rise = std::max(noise_rise, noise * symbols / expected);
    }
    if (follows_training) {
        d_first_variance *= noise_rise;
        d_covariance.value *= noise_rise;
    }
    const double variance = d_smoother.noise_gain() / (symbols * d_snr);
    if (!ahead_time) {
        estimate_doppler(d_response, error, noise_rise * variance, time, noise_rise > 1);
    }
    correct(error, time, noise_rise * variance,
            variance * (d_sparse ? symbols / sparse_memory : 0.5));
    d_symbols += symbols / noise_rise;
    d_ahead_time = ahead_time;
    return noise_rise;
}

AOFDM_VECTORISED void channel_tracker::correct(const channel_response& error, double time,
                                               double variance, double least)
{
    d_covariance.advance(time - d_time, 0, process_noise());
    // Keep a minimum gain, to track changes that are too slow to be detected yet.
    d_covariance.value = std::max(d_covariance.value, least);
    const auto gain = d_covariance.measure(variance);
    const auto value_gain = static_cast<float>(gain.value);
    const auto rate_gain = static_cast<float>(gain.rate);
    for_each_path([&](int rx, int tx) {
        for (int bin = 0; bin < padded(d_grid.bins()); ++bin) {
            d_response[rx][tx][bin] += value_gain * error[rx][tx][bin];
            d_rate[rx][tx][bin] += rate_gain * error[rx][tx][bin];
        }
    });
    d_time = time;
    d_checked = {};
    d_corrected = true;
}

double channel_tracker::prediction_variance(double time) const
{
    if (d_sparse) {
        return interpolate(time).variance;
    }
    kalman_covariance later = d_covariance;
    later.advance(time - d_time, 0, process_noise());
    return later.value - d_covariance.value;
}

double channel_tracker::error_ratio(double time) const
{
    return d_sparse ? interpolate(time).variance * d_snr : relative_mse();
}

int channel_tracker::update_interval(int most) const
{
    int symbols = most;
    while (symbols > 1 && prediction_variance(d_time + symbols) * d_snr >= tolerable) {
        symbols /= 2;
    }
    return symbols;
}

} // namespace gr::aofdm
