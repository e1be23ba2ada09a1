// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimation/pilot_monitor.h"
#include "phy/common/phasors.h"

#include <algorithm>
#include <utility>

namespace gr::aofdm {

namespace {

// Each symbol whose pilots are missing adds 0.75 to the loss score.
constexpr float missing_threshold = 2;
constexpr float loss_threshold = 12;

// Pilots are present if their amplitude is this many standard deviations above zero.
constexpr float present = 5;

// More empty bins would place a gain step only a little better, at a cost for each.
constexpr int max_empty_bins = 16;

} // namespace

pilot_monitor::pilot_monitor(const carrier_grid& grid, front_end& front, estimator& estimates,
                             int rx_antennas)
    : d_grid(grid), d_front(front), d_estimator(estimates), d_rx_antennas(rx_antennas),
      d_degrees(rx_antennas * (static_cast<int>(grid.pilot_bins().size()) - 1)), d_bursts(d_degrees)
{
    for (const int bin : grid.pilot_bins()) {
        for (auto& pilots : d_pilots) {
            pilots.push_back({bin, {}, {}, 0, {}});
        }
    }
}

void pilot_monitor::start()
{
    d_bursts.start();
    d_levels = {};
    d_errors_before = {};
    d_loss_score = 0;
}

bool pilot_monitor::missing() const
{
    return d_bursts.in_burst() && d_loss_score > missing_threshold;
}

bool pilot_monitor::lost() const { return d_loss_score > loss_threshold; }

void pilot_monitor::read_pilots(const received_symbol& symbol)
{
    const channel_response& channel = d_estimator.channel().at(symbol.time);
    d_fading_variance = static_cast<float>(d_estimator.channel().prediction_variance(symbol.time));
    d_excess = static_cast<float>(1 + d_estimator.channel().error_ratio(symbol.time));
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        for (pilot& each : d_pilots[rx]) {
            const int bin = each.bin;
            each.expected = channel[rx][0][bin] * symbol.sent[0][bin].real() +
                            channel[rx][1][bin] * symbol.sent[1][bin].real();
            each.error = symbol.values[rx][bin] - each.expected;
            each.weight = d_estimator.noise().inverse[rx][bin];
        }
    }
}

pilot_monitor::pilot_fit pilot_monitor::fit_pilots() const
{
    pilot_fit fit;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        // Sums of errors, not of the values themselves, keep their precision at a high SNR.
        cf error_match;
        float error_energy = 0;
        float energy = 1e-20F;
        for (const auto& [bin, expected, error, weight, before] : d_pilots[rx]) {
            const cf bin_match = weight * error * std::conj(expected);
            const float bin_energy = weight * std::norm(expected);
            fit.phase.add(bin_match + bin_energy, bin_energy,
                          static_cast<float>(d_grid.carrier(bin)));
            error_match += bin_match;
            error_energy += weight * std::norm(error);
            energy += bin_energy;
        }
        fit.gain_error[rx] = error_match * (1 / energy);
        fit.error += std::max(0.0F, error_energy - std::norm(fit.gain_error[rx]) * energy);
        // Fading moves the pilots together, and must not be taken for a step of gain.
        fit.variance[rx] = 0.5F * (d_excess / energy + d_fading_variance);
    }
    // With sparse updates, the excess rests on the Doppler estimate. It may explain more error than
    // the noise gives, but it is no evidence of less noise.
    fit.plain_error = fit.error / d_degrees;
    const bool sparse = d_estimator.channel().is_sparse();
    fit.error /= (sparse ? std::clamp(fit.plain_error, 1.0F, d_excess) : d_excess) * d_degrees;
    return fit;
}

pilot_monitor::pilot_fit pilot_monitor::fit_pilots_in_burst()
{
    // Iteratively reweighted least squares, from the gain that was expected.
    pilot_fit fit;
    std::vector<float> noises;
    for (int pass = 0; pass < 2; ++pass) {
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            const auto& inverse = d_estimator.noise().inverse[rx];
            const auto noise_of = [&](const pilot& each) {
                return std::norm(each.error - fit.gain_error[rx] * each.expected);
            };
            noises.clear();
            std::transform(d_pilots[rx].begin(), d_pilots[rx].end(), std::back_inserter(noises),
                           noise_of);
            // A residual may be small by chance, so no weight exceeds the median one.
            const auto median = noises.begin() + static_cast<int>(noises.size() / 2);
            std::nth_element(noises.begin(), median, noises.end());
            for (pilot& each : d_pilots[rx]) {
                each.weight = 1 / std::max({1 / inverse[each.bin], noise_of(each), *median});
            }
        }
        fit = fit_pilots();
    }
    return fit;
}

phase_sums pilot_monitor::check(received_symbol& symbol)
{
    read_pilots(symbol);
    pilot_fit fit = fit_pilots();
    bool repaired = false;
    for (int rx = 0; rx < d_rx_antennas && !d_bursts.in_burst(); ++rx) {
        if (d_bursts.is_burst(fit.error) ||
            level_tracker::is_step(fit.amplitude(rx), fit.variance[rx])) {
            repaired = undo_gain_step(symbol, rx, fit.variance[rx]) || repaired;
        }
    }
    if (repaired) {
        read_pilots(symbol);
        fit = fit_pilots();
    }
    float error = fit.error;
    if (d_estimator.channel().is_sparse()) {
        check_motion(symbol, fit);
    }
    if (d_bursts.is_burst(error)) {
        fit = fit_pilots_in_burst();
    }
    const float pilots_present = 2 * fit.phase.match.real() - fit.phase.energy;
    d_loss_score = std::max(0.0F, d_loss_score - std::clamp(pilots_present, -1.0F, 1.0F) - 0.25F);
    for (int rx = 0; rx < d_rx_antennas && !repaired; ++rx) {
        error += track_level(symbol, rx, fit.amplitude(rx), fit.variance[rx]);
    }

    // The frame's symbols are counted from the training's first copy, which has the time -1.
    const int place = static_cast<int>(symbol.time) + 1;
    symbol.noise_rise = d_bursts.add(place, error, d_estimator.noise_level());
    // With sparse updates, a false alarm may not be corrected for a long time.
    const bool strict = d_estimator.channel().is_sparse();
    if (const float lower = d_bursts.take_lower_noise(strict); lower > 0) {
        d_estimator.restart_noise(lower);
    }
    return fit.phase;
}

/// With no midambles and no block passing, only this can show that the channel has begun to move.
/// Noise and interference differ from symbol to symbol, but the channel estimate's error lasts.
void pilot_monitor::check_motion(const received_symbol& symbol, const pilot_fit& fit)
{
    // With two antennas, a pilot returns to the same one every second symbol.
    const int parity = static_cast<int>(symbol.time) & 1;
    const float error_before = std::exchange(d_errors_before[parity], fit.plain_error);
    float lasting = 0;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        for (pilot& each : d_pilots[rx]) {
            const float sign = symbol.sent[0][each.bin].real() + symbol.sent[1][each.bin].real();
            const cf left = sign * (each.error - fit.gain_error[rx] * each.expected);
            lasting += each.weight * (left * std::conj(each.left_before[parity])).real();
            each.left_before[parity] = left;
        }
    }
    if (error_before > 0) {
        const float product = at_least(error_before, 1) * at_least(fit.plain_error, 1);
        d_estimator.channel().check_prediction(symbol.time, lasting / d_degrees,
                                               product / (2.0 * d_degrees));
    }
}

float pilot_monitor::track_level(received_symbol& symbol, int rx, float amplitude, float variance)
{
    // Weaker pilots would count as present only when noise raises them, and bias the level.
    if (std::min(squared(amplitude), 0.25F) <= squared(present) * variance) {
        const bool missing = amplitude < 1 && level_tracker::is_step(amplitude, variance);
        return missing ? squared(amplitude - 1) / (2 * variance * d_degrees) : 0;
    }
    if (const float change = d_levels[rx].update(amplitude, variance); change != 1) {
        d_front.scale(rx, 1 / change);
        for (cf& value : symbol.values[rx]) {
            value *= 1 / change;
        }
    }
    return 0;
}

bool pilot_monitor::undo_gain_step(received_symbol& symbol, int rx, float variance)
{
    std::vector<known_bin> bins;
    for (const pilot& each : d_pilots[rx]) {
        const cf derotation = phasor(-symbol.rotation.at(d_grid.carrier(each.bin)));
        bins.push_back({each.bin, derotation * each.expected, each.weight});
    }
    const int size = d_grid.shape().fft_len();
    const int empty = size - d_grid.bins();
    for (int i = 0, count = std::min(empty, max_empty_bins); i < count; ++i) {
        // Those nearest to the band's two edges hold the most of what a step spreads.
        const int index = i % 2 == 0 ? d_grid.bins() + i / 2 : size - 1 - i / 2;
        bins.push_back({index, 0, 1 / d_estimator.noise().typical[rx]});
    }
    const auto step = find_gain_step(d_front.samples_of(symbol, rx), size, bins);
    const float change = step ? 1 / std::abs(step->correction) : 0;
    if (!(change > 1 / level_tracker::max_change && change < level_tracker::max_change)) {
        return false;
    }
    d_front.demodulate_corrected(symbol, rx, *step);
    // The fewer samples follow the step, the less they say of its size.
    const float share = static_cast<float>(size - step->first) / size;
    d_front.scale(rx, 1 / d_levels[rx].step(change, variance / squared(share)));
    return true;
}

} // namespace gr::aofdm
