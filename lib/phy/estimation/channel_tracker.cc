// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimation/channel_tracker.h"
#include "phy/common/phasors.h"
#include "vectorised.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

// Errors as a share of the noise power: one too small to matter, and one worth a correction.
constexpr double negligible = 0.01;
constexpr double tolerable = 0.15;

// This share of the estimate is smoothed again with each correction. Without it, errors that the
// filter hardly passes would never be corrected, and would pile up in a long frame.
constexpr float resmoothed = 0.25F;

// At this mean square Doppler shift, in radians per symbol, leakage between the subcarriers limits
// the SNR to about 20 dB, and a prediction fails within a few symbols.
constexpr double max_doppler_var = 0.15;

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
      d_first(d_response), d_predicted(d_response)
{
}

template <typename Visit>
void channel_tracker::for_each_path(Visit visit)
{
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        for (int tx = 0; tx < d_grid.antennas(); ++tx) {
            visit(rx, tx);
        }
    }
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
    d_corrected = true;
}

void channel_tracker::choose_smoother()
{
    measure_snr();
    d_smoother.choose(d_spread, d_snr * d_training_symbols);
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

AOFDM_VECTORISED const channel_response& channel_tracker::at(double time)
{
    if (!outdated(time)) {
        return d_predicted;
    }
    // Extrapolate as a sinusoid at the RMS Doppler frequency, since a straight line is unbounded.
    const double frequency = std::sqrt(d_doppler_var) + 1e-12;
    const cf rotation = phasor(frequency * (time - d_time));
    const auto lead = static_cast<float>(rotation.imag() / frequency);
    for_each_path([&](int rx, int tx) {
        const cf* __restrict response = d_response[rx][tx].data();
        const cf* __restrict rate = d_rate[rx][tx].data();
        cf* __restrict predicted = d_predicted[rx][tx].data();
        for (int bin = 0; bin < padded(d_grid.bins()); ++bin) {
            predicted[bin] = rotation.real() * response[bin] + lead * rate[bin];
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
    const double frequency = std::sqrt(d_doppler_var);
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

double channel_tracker::process_noise() const { return 4 * d_doppler_var * d_doppler_var; }

AOFDM_VECTORISED double channel_tracker::update(channel_response& error, double symbols,
                                                double time, double noise_rise)
{
    const int bins = padded(d_grid.bins());
    advance(time);
    measure_snr();
    double removed = 0;
    double kept = 0;
    for_each_path([&](int rx, int tx) {
        spectrum& values = error[rx][tx];
        const spectrum& response = d_response[rx][tx];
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
    // A residual that smoothing reduces as much as white noise is interference, not channel change.
    // This detects a tone that lies between the pilots.
    const double share = std::min(d_smoother.noise_gain(), 0.75F);
    const double values = d_grid.estimated_bins() * d_rx_antennas * d_grid.antennas();
    const double noise = removed / (1 - share);
    // With two antennas, each one's motion looks like white noise in the other's residual.
    const double expected =
        values * (1 + (d_grid.antennas() - 1) * prediction_variance(time) * d_snr);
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
    estimate_doppler(error, noise_rise * variance, time, noise_rise > 1);
    d_covariance.advance(time - d_time, 0, process_noise());
    // Keep a minimum gain, to track changes that are too slow to be detected yet.
    d_covariance.value = std::max(d_covariance.value, variance / 2);
    const auto gain = d_covariance.measure(noise_rise * variance);
    const auto value_gain = static_cast<float>(gain.value);
    const auto rate_gain = static_cast<float>(gain.rate);
    for_each_path([&](int rx, int tx) {
        for (int bin = 0; bin < bins; ++bin) {
            d_response[rx][tx][bin] += value_gain * error[rx][tx][bin];
            d_rate[rx][tx][bin] += rate_gain * error[rx][tx][bin];
        }
    });
    d_time = time;
    d_symbols += symbols / noise_rise;
    d_corrected = true;
    return noise_rise;
}

AOFDM_VECTORISED void channel_tracker::estimate_doppler(const channel_response& error,
                                                        double variance, double time, bool in_burst)
{
    const int bins = d_grid.bins();
    double moved = 0;
    for_each_path([&](int rx, int tx) {
        const float* now = parts_of(d_response[rx][tx]);
        const float* missing = parts_of(error[rx][tx]);
        const float* first = parts_of(d_first[rx][tx]);
        const float* inverse = d_noise.inverse[rx].data();
        const auto step = [&](int part) {
            return squared(now[part] + missing[part] - first[part]);
        };
        moved += sum_over(padded(bins), [&](int bin) {
            return (step(2 * bin) + step(2 * bin + 1)) * inverse[bin];
        });
    });
    const int values = d_grid.estimated_bins() * d_rx_antennas * d_grid.antennas();
    moved /= d_snr * values;
    const double elapsed = time - d_first_time;
    const double margin = 1 + 1.8 / std::sqrt(values * d_smoother.noise_gain());
    const double explained = margin * margin * (variance + d_first_variance);
    // A burst's noise power is known only roughly, so the detection threshold is higher there.
    if (in_burst && moved < 4 * explained) {
        return;
    }
    d_frame_doppler_var =
        std::clamp((moved - explained) / (elapsed * elapsed), 0.0, max_doppler_var);
    const double doppler_var = std::max(d_frame_doppler_var, d_history.mean_square_doppler);
    if (doppler_var > d_doppler_var) {
        d_covariance.rate += doppler_var - d_doppler_var;
    } else if (doppler_var < d_doppler_var / 4) {
        // The earlier Doppler estimate was mostly noise, so scale down the rate estimated with it.
        const auto kept = static_cast<float>(4 * doppler_var / d_doppler_var);
        d_covariance.cross *= kept;
        d_covariance.rate *= kept;
        for_each_path([&](int rx, int tx) {
            for (cf& rate : d_rate[rx][tx]) {
                rate *= kept;
            }
        });
    }
    d_doppler_var = doppler_var;
    // The distance from the reference saturates beyond this, so take a new reference.
    if (d_doppler_var * elapsed * elapsed > 0.2) {
        for_each_path([&](int rx, int tx) {
            for (int bin = 0; bin < bins; ++bin) {
                d_first[rx][tx][bin] = d_response[rx][tx][bin] + error[rx][tx][bin];
            }
        });
        d_first_time = time;
        d_first_variance = variance;
        save_history();
    }
}

double channel_tracker::prediction_variance(double time) const
{
    kalman_covariance later = d_covariance;
    later.advance(time - d_time, 0, process_noise());
    return later.value - d_covariance.value;
}

int channel_tracker::update_interval(int most) const
{
    int symbols = most;
    while (symbols > 1 && prediction_variance(d_time + symbols) * d_snr >= tolerable) {
        symbols /= 2;
    }
    return symbols;
}

void channel_tracker::save_history()
{
    d_history.mean_square_doppler += 0.3 * (d_frame_doppler_var - d_history.mean_square_doppler);
}

} // namespace gr::aofdm
