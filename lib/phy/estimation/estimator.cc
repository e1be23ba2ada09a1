// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimation/estimator.h"
#include "phy/estimation/residual_kernel.h"
#include "vectorised.h"

#include <algorithm>
#include <utility>

namespace gr::aofdm {

estimator::estimator(const carrier_grid& grid, int rx_antennas, receiver_history& history)
    : d_grid(grid),
      d_rx_antennas(rx_antennas), d_noise_trackers{noise_tracker(grid.bins(), history.noise[0]),
                                                   noise_tracker(grid.bins(), history.noise[1])},
      d_channel(grid, rx_antennas, d_noise, history), d_everywhere(padded(grid.bins()), 1),
      d_in_band(grid.bins(), 1), d_error(make_response(grid.bins())),
      d_sent_energy(padded(grid.bins()))
{
    d_in_band.resize(padded(grid.bins()));
    d_noise.power.fill(std::vector<float>(grid.bins(), 1));
    d_noise.inverse.fill(d_everywhere);
    d_error_energy.fill(d_everywhere);
    for (int bin = 0; bin < padded(grid.bins()); ++bin) {
        d_carriers.push_back(static_cast<float>(grid.carrier(bin)));
    }
}

AOFDM_VECTORISED void estimator::start(const received_symbol* training, double spread)
{
    const int bins = padded(d_grid.bins());
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        const cf* first = training[0].values[rx].data();
        const cf* second = training[1].values[rx].data();
        for (int bin = 0; bin < bins; ++bin) {
            d_error_energy[rx][bin] = std::norm(first[bin] - second[bin]);
        }
        // As from_training, since each antenna's training is 0 where the other's is not.
        for (int tx = 0; tx < d_grid.antennas(); ++tx) {
            cf* __restrict raw = d_error[rx][tx].data();
            const cf* sent = d_grid.training(0)[tx].data();
            for (int bin = 0; bin < bins; ++bin) {
                raw[bin] = 0.5F * (first[bin] + second[bin]) * std::conj(sent[bin]);
            }
            if (d_grid.antennas() == 2) {
                const cf* third = training[2].values[rx].data();
                const cf* swapped = d_grid.training(1)[tx].data();
                for (int bin = 0; bin < bins; ++bin) {
                    raw[bin] += third[bin] * std::conj(swapped[bin]);
                }
            }
        }
        d_noise_trackers[rx].clear();
        d_noise_trackers[rx].add(d_error_energy[rx].data(), d_everywhere.data(), 1, 2);
    }
    update_noise();
    const double copies_time = (training[0].time + training[1].time) / 2;
    if (d_grid.antennas() == 1) {
        d_channel.start(d_error, 2, copies_time, spread);
    } else {
        d_channel.start(d_error, 4.0 / 3, (copies_time + training[2].time) / 2, spread);
    }
    d_updates = 0;
    d_copies_apart = training[1].time - training[0].time;
    d_noise_outdated = false;
    clear_residuals();
}

void estimator::clear_residuals()
{
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        for (int tx = 0; tx < d_grid.antennas(); ++tx) {
            std::fill(d_error[rx][tx].begin(), d_error[rx][tx].end(), cf{});
        }
        std::fill(d_error_energy[rx].begin(), d_error_energy[rx].end(), 0.0F);
    }
    std::fill(d_sent_energy.begin(), d_sent_energy.end(), 0.0F);
    d_compared = 0;
    d_time_sum = d_rise_sum = 0;
}

AOFDM_VECTORISED phase_sums estimator::add_residuals(const received_symbol& symbol,
                                                     const std::vector<float>& known)
{
    phase_sums sums;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        const spectra& response = d_channel.at(symbol.time)[rx];
        sum_residuals({padded(d_grid.bins()),
                       d_grid.antennas(),
                       symbol.values[rx].data(),
                       {response[0].data(), response[1].data()},
                       {symbol.sent[0].data(), symbol.sent[1].data()},
                       known.data(),
                       d_noise.inverse[rx].data(),
                       d_carriers.data(),
                       {d_error[rx][0].data(), d_error[rx][1].data()},
                       d_error_energy[rx].data()},
                      sums);
    }
    for (int tx = 0; tx < d_grid.antennas(); ++tx) {
        for (int bin = 0; bin < padded(d_grid.bins()); ++bin) {
            d_sent_energy[bin] += std::norm(symbol.sent[tx][bin]);
        }
    }
    ++d_compared;
    d_time_sum += symbol.time;
    d_rise_sum += symbol.noise_rise;
    sums.scale(1 / symbol.noise_rise);
    return sums;
}

/// Turns the sums into each path's mean error.
AOFDM_VECTORISED void estimator::average_residuals(const phase_ramp& mean_left)
{
    const int antennas = d_grid.antennas();
    const channel_response& response = d_channel.at(d_time_sum / d_compared);
    // Dividing by the energy that was sent would amplify the noise of a weak or empty bin.
    const float min_energy = 0.5F * d_compared;
    const auto at_dc = static_cast<float>(mean_left.at_dc);
    const auto per_carrier = static_cast<float>(mean_left.per_carrier);
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        for (int tx = 0; tx < antennas; ++tx) {
            cf* __restrict error = d_error[rx][tx].data();
            const cf* __restrict expected = response[rx][tx].data();
            for (int bin = 0; bin < padded(d_grid.bins()); ++bin) {
                const float energy = d_sent_energy[bin];
                const float scale = 1 / (energy > min_energy ? energy : min_energy);
                const float turn = energy * (at_dc + per_carrier * d_carriers[bin]);
                const cf turned(-turn * expected[bin].imag(), turn * expected[bin].real());
                error[bin] = scale * (static_cast<float>(antennas) * error[bin] - turned);
            }
        }
    }
}

void estimator::expect_sparse_updates()
{
    d_channel.expect_sparse_updates();
    // Motion between the training's copies was taken for noise, and few symbols may follow.
    if (d_channel.is_fast_fading()) {
        const auto excess =
            static_cast<float>(1 + d_channel.aging_ratio() * squared(d_copies_apart) / 2);
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            d_noise_trackers[rx].discount(std::min(excess, 2.0F));
        }
        update_noise();
    }
}

void estimator::update(const std::vector<float>& known, const phase_ramp& mean_left)
{
    const int antennas = d_grid.antennas();
    const double time = d_time_sum / d_compared;
    auto excess = static_cast<float>(1 + d_channel.error_ratio(time));
    average_residuals(mean_left);
    const double noise_rise = d_rise_sum / d_compared;
    const auto rise_seen = static_cast<float>(
        d_channel.update(d_error, 1.0 * d_compared / antennas, time, noise_rise));

    // Until its rate of change is estimated, fast fading inflates the residuals, and with them the
    // noise estimate.
    const bool fast_fading = !d_channel.is_sparse() && d_channel.is_fast_fading();
    const bool replaces = (d_noise_outdated && noise_rise == 1) || (fast_fading && d_updates == 1);
    // The more of a residual the channel's error is, the less it says of the noise. That error is
    // known only from a model, so it must not make the noise seem far lower than was seen.
    const float weight = d_channel.is_sparse() && !replaces ? 1 / squared(squared(excess)) : 1;
    excess = d_channel.is_sparse() ? std::min(excess, 2.0F) : excess;
    if (replaces || (noise_rise == 1 && (!fast_fading || d_updates > 0))) {
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            if (replaces) {
                d_noise_trackers[rx].clear();
            }
            d_noise_trackers[rx].add(d_error_energy[rx].data(), known.data(), d_compared, excess,
                                     weight);
        }
    }
    update_noise();
    if (replaces && std::exchange(d_noise_outdated, false)) {
        d_channel.choose_smoother();
    }
    if (d_updates++ == 0) {
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            d_early_noise[rx] = d_noise.typical[rx] * (fast_fading ? rise_seen : 1);
            // The first update is on the header, which has passed its CRC.
            d_noise_trackers[rx].mark_certain();
        }
    }
    clear_residuals();
}

void estimator::update_noise()
{
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        d_noise.typical[rx] =
            d_noise_trackers[rx].estimate(d_noise.power[rx], d_noise.inverse[rx].data());
    }
}

void estimator::restart_noise(float level)
{
    const float factor = std::max(level, noise_tracker::min_noise) / noise_level();
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        d_early_noise[rx] = factor * d_noise.typical[rx];
    }
    d_noise_outdated = true;
    if (d_channel.is_sparse()) {
        // No update may come before the soft bits are needed.
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            std::fill(d_error_energy[rx].begin(), d_error_energy[rx].end(), d_early_noise[rx]);
            d_noise_trackers[rx].clear();
            d_noise_trackers[rx].add(d_error_energy[rx].data(), d_everywhere.data(), 1, 1);
        }
        update_noise();
        d_channel.choose_smoother();
        clear_residuals();
    }
}

void estimator::save_history(bool decoded_ok)
{
    d_channel.save_history();
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        d_noise_trackers[rx].save_history(decoded_ok);
    }
}

noise_spectra estimator::steady_noise(bool decoded_ok) const
{
    noise_spectra noise;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        noise[rx] = d_noise.power[rx];
        const float factor = noise_correction(rx, decoded_ok);
        for (float& power : noise[rx]) {
            power *= factor;
        }
    }
    return noise;
}

float estimator::steady_level(bool decoded_ok) const
{
    const auto level = [&](int rx) {
        return noise_correction(rx, decoded_ok) * d_noise.typical[rx];
    };
    return (level(0) + level(d_rx_antennas - 1)) / 2;
}

float estimator::noise_correction(int rx, bool decoded_ok) const
{
    const float factor = d_early_noise[rx] / d_noise.typical[rx];
    return d_noise_outdated || (!decoded_ok && factor > 1) ? factor : 1;
}

} // namespace gr::aofdm
