// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/pilot_monitor.h"
#include "phy/phasors.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

// Each symbol whose pilots are missing adds 0.75 to the suspicion.
constexpr float suspicion_limit = 12;

// Pilots are present if their amplitude is this many standard deviations above zero.
constexpr float present = 5;

// More empty bins would place a gain step only a little better, at a cost for each.
constexpr int most_empty_bins = 16;

} // namespace

pilot_monitor::pilot_monitor(const carrier_grid& grid, front_end& front, estimator& estimates,
                             int rx_antennas)
    : d_grid(grid), d_front(front), d_estimator(estimates), d_rx_antennas(rx_antennas),
      d_degrees(rx_antennas * (static_cast<int>(grid.pilot_bins().size()) - 1)), d_bursts(d_degrees)
{
}

void pilot_monitor::start()
{
    d_bursts.start();
    d_levels = {};
    d_suspicion = 0;
}

bool pilot_monitor::lost() const { return d_suspicion > suspicion_limit; }

cf pilot_monitor::expected_pilot(const channel_response& channel, const heard_symbol& symbol,
                                 int rx, int bin) const
{
    return channel[rx][0][bin] * symbol.sent[0][bin].real() +
           channel[rx][1][bin] * symbol.sent[1][bin].real();
}

pilot_monitor::pilot_fit pilot_monitor::fit_pilots(const heard_symbol& symbol)
{
    const channel_response& channel = d_estimator.channel().at(symbol.time);
    // The channel estimate's own error adds to what the pilots show.
    const auto excess = static_cast<float>(1 + d_estimator.channel().noise_share());
    pilot_fit fit;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        // Sums of errors, not of the values themselves, keep their precision at a high SNR.
        cf error_match;
        float error_energy = 0;
        float energy = 1e-20F;
        for (const int bin : d_grid.pilot_bins()) {
            const cf expected = expected_pilot(channel, symbol, rx, bin);
            const cf error = symbol.values[rx][bin] - expected;
            const float weight = d_estimator.noise().inverse[rx][bin];
            const cf bin_match = weight * error * std::conj(expected);
            const float bin_energy = weight * std::norm(expected);
            fit.phase.add(bin_match + bin_energy, bin_energy,
                          static_cast<float>(d_grid.carrier(bin)));
            error_match += bin_match;
            error_energy += weight * std::norm(error);
            energy += bin_energy;
        }
        const cf gain_error = error_match / energy;
        fit.error += std::max(0.0F, error_energy - std::norm(gain_error) * energy);
        fit.amplitude[rx] = std::sqrt(std::norm(1.0F + gain_error));
        fit.variance[rx] = excess * 0.5F / energy;
    }
    fit.error /= excess * d_degrees;
    return fit;
}

phase_evidence pilot_monitor::check(heard_symbol& symbol)
{
    pilot_fit fit = fit_pilots(symbol);
    bool repaired = false;
    for (int rx = 0; rx < d_rx_antennas && !d_bursts.in_burst(); ++rx) {
        if (d_bursts.is_burst(fit.error) ||
            level_tracker::is_step(fit.amplitude[rx], fit.variance[rx])) {
            repaired = undo_gain_step(symbol, rx, fit.variance[rx]) || repaired;
        }
    }
    float missing = 0;
    bool changed = repaired;
    for (int rx = 0; rx < d_rx_antennas && !repaired; ++rx) {
        const float variance = fit.variance[rx] * std::max(1.0F, fit.error);
        const float amplitude = fit.amplitude[rx];
        // Weaker pilots would count as present only when noise raises them, and bias the level.
        if (std::min(squared(amplitude), 0.25F) > squared(present) * variance) {
            if (const float change = d_levels[rx].update(amplitude, variance); change != 1) {
                d_front.scale(rx, 1 / change);
                for (cf& value : symbol.values[rx]) {
                    value *= 1 / change;
                }
                changed = true;
            }
        } else if (amplitude < 1 && level_tracker::is_step(amplitude, variance)) {
            missing += squared(amplitude - 1) * 0.5F / (fit.variance[rx] * d_degrees);
        }
    }
    if (changed) {
        fit = fit_pilots(symbol);
    }

    const float pilots_present = 2 * fit.phase.match.real() - fit.phase.energy;
    d_suspicion = std::max(0.0F, d_suspicion - std::clamp(pilots_present, -1.0F, 1.0F) - 0.25F);

    // The frame's symbols are counted from the training's first copy, which has the time -1.
    const int place = static_cast<int>(symbol.time) + 1;
    symbol.noise_rise = d_bursts.add(place, fit.error + missing, d_estimator.noise_level());
    if (const float lower = d_bursts.take_lower_noise(); lower > 0) {
        d_estimator.restart_noise(lower);
    }
    fit.phase.scale(1 / symbol.noise_rise);
    return fit.phase;
}

bool pilot_monitor::undo_gain_step(heard_symbol& symbol, int rx, float variance)
{
    const channel_response& channel = d_estimator.channel().at(symbol.time);
    const noise_estimate& noise = d_estimator.noise();
    std::vector<known_bin> bins;
    for (const int bin : d_grid.pilot_bins()) {
        const cf turn_back = phasor(-symbol.turned.at(d_grid.carrier(bin)));
        bins.push_back(
            {bin, turn_back * expected_pilot(channel, symbol, rx, bin), noise.inverse[rx][bin]});
    }
    const int size = d_grid.shape().fft_len();
    const int empty = size - d_grid.bins();
    for (int i = 0, count = std::min(empty, most_empty_bins); i < count; ++i) {
        // Those nearest to the band's two edges hold the most of what a step spreads.
        const int index = i % 2 == 0 ? d_grid.bins() + i / 2 : size - 1 - i / 2;
        bins.push_back({index, 0, 1 / noise.typical[rx]});
    }
    const auto step = find_gain_step(d_front.samples_of(symbol, rx), size, bins);
    const float change = step ? 1 / std::abs(step->correction) : 0;
    if (!(change > 1 / level_tracker::most_change && change < level_tracker::most_change)) {
        return false;
    }
    d_front.hear_corrected(symbol, rx, *step);
    // The fewer samples follow the step, the less they say of its size.
    const float share = static_cast<float>(size - step->first) / size;
    d_front.scale(rx, 1 / d_levels[rx].step(change, variance / squared(share)));
    return true;
}

} // namespace gr::aofdm
