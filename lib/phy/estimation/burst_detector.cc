// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimation/burst_detector.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::aofdm {

namespace {

// The tests compare the steady noise with this many times more, and less.
constexpr float change = 3;
constexpr float log_change = 1.0986F;

// Steady noise passes this log-likelihood ratio in less than one symbol of e^10.
constexpr float alarm = 10;

// One symbol's error seldom lies outside these multiples of its burst's mean.
constexpr float min_ratio = 0.1F;
constexpr float max_ratio = 4;

// A smaller rise is not told apart from the measurement's own error.
constexpr float min_rise = 2;

} // namespace

void burst_detector::start()
{
    d_more = d_less = d_quiet_noise = d_first_noise = 0;
    d_quiet_symbols = d_length = 0;
    d_strongest.clear();
}

bool burst_detector::is_burst(float error) const
{
    return d_more + d_degrees * (error * (1 - 1 / change) - log_change) >= alarm;
}

float burst_detector::add(int symbol, float error, float steady)
{
    const bool burst = is_burst(error);
    // The limit lets the first quiet symbol end a burst.
    d_more = std::clamp(d_more + d_degrees * (error * (1 - 1 / change) - log_change), 0.0F, alarm);
    d_less = std::max(0.0F, d_less + d_degrees * (log_change - error * (change - 1)));
    const float noise = error * steady;
    d_quiet_symbols = d_less > 0 ? d_quiet_symbols + 1 : 0;
    d_quiet_noise = d_less > 0 ? d_quiet_noise + noise : 0;
    if (d_less >= alarm) {
        d_first_noise = std::max(d_first_noise, steady);
    }

    if (d_length > 0) {
        const float share = noise * d_length / d_segment.noise;
        if (!burst || share < min_ratio || share > max_ratio) {
            end_segment();
        }
    }
    if (!burst) {
        return 1;
    }
    d_segment = d_length++ > 0 ? segment{d_segment.symbol, d_segment.noise + noise}
                               : segment{symbol, noise};
    return std::max(error, d_segment.noise / (d_length * steady));
}

float burst_detector::take_lower_noise(bool strict)
{
    if (d_less < (strict ? 2 : 1) * alarm) {
        return 0;
    }
    d_less = 0;
    return std::exchange(d_quiet_noise, 0) / std::exchange(d_quiet_symbols, 0);
}

void burst_detector::end_segment()
{
    const float noise = d_segment.noise / std::exchange(d_length, 0);
    if (d_strongest.empty() || noise > d_strongest.back().noise) {
        d_strongest.push_back({d_segment.symbol, noise});
    }
}

std::vector<noise_burst> burst_detector::finish(float steady)
{
    if (d_length > 0) {
        end_segment();
    }
    std::vector<noise_burst> bursts;
    float strongest = steady;
    const auto keep = [&](int symbol, float noise) {
        if (noise > min_rise * strongest) {
            strongest = noise;
            bursts.push_back({symbol, 10 * std::log10(noise / steady)});
        }
    };
    keep(0, d_first_noise);
    for (const auto [symbol, noise] : d_strongest) {
        keep(symbol, noise);
    }
    return bursts;
}

} // namespace gr::aofdm
