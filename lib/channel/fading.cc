// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/fading.h"
#include "channel/dsp/sinc.h"
#include "require.h"

#include <cmath>

namespace gr::aofdm::channel {

namespace {

// Linear interpolation over this much of a Doppler cycle has an error below -80 dB.
constexpr double step_cycles = 0.004;
constexpr double direct_doppler = 0.7;

// Short, because the pulse's tails use up the prefix. It is within 2% over 82% of the band.
constexpr int pulse_half_width = 8;
constexpr double pulse_beta = 4.2;

/// The first delay that a path touches, and its weights from there on.
std::pair<int, std::vector<float>> spread(const path& one)
{
    static const windowed_sinc pulse(pulse_half_width, pulse_beta);
    const float amplitude = std::sqrt(one.power);
    const double nearest = std::round(one.delay_samples);
    if (std::fabs(one.delay_samples - nearest) < 1e-6) {
        return {static_cast<int>(nearest), {amplitude}};
    }
    const int first = static_cast<int>(one.delay_samples) + 1 - pulse_half_width;
    std::vector<float> weights(2 * pulse_half_width);
    for (int i = 0; i < 2 * pulse_half_width; ++i) {
        weights[i] = amplitude * pulse(first + i - one.delay_samples);
    }
    return {first, weights};
}

process_shape shape_of(spectrum doppler)
{
    if (doppler == spectrum::jakes) {
        return process_shape::jakes;
    }
    return doppler == spectrum::gauss1 ? process_shape::gauss1 : process_shape::gauss2;
}

/// A random phase between two antennas, whose mean is `correlation`.
sample phase_between_antennas(double correlation, random_stream& random)
{
    return sample(correlation == 0
                      ? random.phasor()
                      : std::polar(1.0, std::sqrt(-2 * std::log(correlation)) * random.normal()));
}

} // namespace

fading::fading(const std::vector<path>& paths, const settings& chosen)
    : d_rx_antennas(chosen.rx_antennas), d_tx_antennas(chosen.tx_antennas),
      d_correlation(chosen.correlation)
{
    require(!paths.empty() && paths.size() <= max_paths, "the profile has ", paths.size(),
            " paths; it must have 1 to ", max_paths);
    for (const path& one : paths) {
        require(one.delay_samples >= 0 && one.delay_samples <= max_delay_samples,
                "a path's delay is ", one.delay_samples, " samples; it must be 0 to ",
                max_delay_samples, " (check its unit, and sample_rate)");
        require(one.power >= 0 && one.power <= 1e30, "a path's power is ", one.power,
                "; it must be 0 to 1e30");
    }
    lay_out_taps(paths);
    for (size_t i = 0; i < d_echoes.size(); ++i) {
        draw(d_echoes[i], chosen.seed, static_cast<int>(i));
    }
    update();
}

void fading::lay_out_taps(const std::vector<path>& paths)
{
    std::vector<int>& delays = d_now.delays_samples;
    std::vector<int> first_delays;
    for (const path& one : paths) {
        auto [first, pulse] = spread(one);
        for (size_t i = 0; i < pulse.size(); ++i) {
            delays.push_back(first + static_cast<int>(i));
        }
        first_delays.push_back(first);
        d_echoes.push_back({one.doppler, std::move(pulse), 0, {}, {}});
    }
    std::sort(delays.begin(), delays.end());
    delays.erase(std::unique(delays.begin(), delays.end()), delays.end());
    for (size_t i = 0; i < d_echoes.size(); ++i) {
        d_echoes[i].first_tap =
            std::lower_bound(delays.begin(), delays.end(), first_delays[i]) - delays.begin();
    }
    d_now.taps.resize(d_rx_antennas * d_tx_antennas * delays.size());
}

void fading::draw(echo& one, uint64_t seed, int index) const
{
    if (one.doppler == spectrum::fixed) {
        one.steady = {{{1.0F, 1.0F}, {1.0F, 1.0F}}};
    } else if (one.doppler == spectrum::direct) {
        // One plane wave: the matrix has rank 1.
        random_stream random(seed, purpose::direct_phase, index);
        const sample first(random.phasor());
        const sample rx = phase_between_antennas(d_correlation, random);
        const sample tx = phase_between_antennas(d_correlation, random);
        one.steady = {{{first, first * tx}, {first * rx, first * rx * tx}}};
    } else {
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            for (int tx = 0; tx < d_tx_antennas; ++tx) {
                // Numbered so that a second antenna leaves the first one's fading as it was.
                const int stream = (index * max_antennas + rx) * max_antennas + tx;
                one.scatter.emplace_back(shape_of(one.doppler),
                                         random_stream(seed, purpose::fading, stream));
            }
        }
    }
}

fading::gains fading::gains_now(echo& one, const instant& moment) const
{
    gains h = one.steady;
    if (one.doppler == spectrum::direct) {
        const sample turn(std::polar(1.0, two_pi * direct_doppler * d_cycles));
        for (auto& row : h) {
            row = {row[0] * turn, row[1] * turn};
        }
    }
    if (one.scatter.empty()) {
        return h;
    }
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        for (int tx = 0; tx < d_tx_antennas; ++tx) {
            h[rx][tx] = one.scatter[rx * d_tx_antennas + tx].at(moment);
        }
    }
    // The Kronecker model: at each end, the second antenna shares part of the first one's fading.
    const float own = std::sqrt(1 - d_correlation * d_correlation);
    for (auto& row : h) {
        row[1] = d_correlation * row[0] + own * row[1];
    }
    for (int tx = 0; tx < max_antennas; ++tx) {
        h[1][tx] = d_correlation * h[0][tx] + own * h[1][tx];
    }
    return h;
}

void fading::update()
{
    const instant moment(d_cycles);
    const size_t tap_count = d_now.delays_samples.size();
    std::fill(d_now.taps.begin(), d_now.taps.end(), sample());
    for (echo& one : d_echoes) {
        const gains h = gains_now(one, moment);
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            for (int tx = 0; tx < d_tx_antennas; ++tx) {
                sample* taps = &d_now.taps[(rx * d_tx_antennas + tx) * tap_count + one.first_tap];
                for (size_t i = 0; i < one.pulse.size(); ++i) {
                    taps[i] += one.pulse[i] * h[rx][tx];
                }
            }
        }
    }
}

tap_source::step fading::advance(double doppler)
{
    if (doppler == 0) {
        return {longest_step, false};
    }
    const int samples = std::clamp<double>(step_cycles / doppler, 1, longest_step);
    d_cycles += samples * doppler;
    update();
    return {samples, true};
}

} // namespace gr::aofdm::channel
