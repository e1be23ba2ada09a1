// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"

namespace gr::aofdm {

/// Tracks steps in one antenna's level within a frame, such as an automatic gain control (AGC)
/// makes. It changes nothing until a cumulative sum (CUSUM) test finds a step, so it adds no noise.
class level_tracker
{
public:
    /// The level stays within this factor of the training's, each way: 18 dB.
    static constexpr float max_change = 8;

    /// Whether an amplitude, measured with this variance, differs significantly from 1.
    static bool is_step(float amplitude, float variance)
    {
        return squared(amplitude - 1) > squared(drift + alarm) * variance;
    }

    /// Takes in a symbol's amplitude over that expected. Returns the change of level.
    float update(float amplitude, float variance)
    {
        const float error = amplitude / d_baseline - 1;
        const float deviations = error / std::sqrt(variance + d_variance);
        d_up = std::max(0.0F, d_up + deviations - drift);
        d_down = std::max(0.0F, d_down - deviations - drift);
        if (std::max(d_up, d_down) > alarm) {
            d_up = d_down = 0;
            d_variance += squared(error);
        }
        const float gain = d_variance / (d_variance + variance);
        if (gain > baseline_gain) {
            return step(1 + gain * error, gain * variance);
        }
        d_variance = 0;
        d_baseline += baseline_gain * (amplitude - d_baseline);
        return 1;
    }

    /// Takes in a change of level that is known to within this variance. Returns it, limited.
    float step(float change, float variance)
    {
        change = std::clamp(change, 1 / (max_change * d_level), max_change / d_level);
        d_level *= change;
        d_variance = variance;
        return change;
    }

private:
    // In standard deviations. An alarm takes one symbol at 5, two at 3.25, or many above 1.5.
    static constexpr float drift = 1.5F;
    static constexpr float alarm = 3.5F;

    static constexpr float baseline_gain = 0.125F;

    float d_level = 1;
    float d_variance = 0;
    /// The running mean of the amplitudes. Steps are measured from it, because a lasting error
    /// belongs to the channel estimate. If the level followed that, the two would drift together.
    float d_baseline = 1;
    float d_up = 0;
    float d_down = 0;
};

} // namespace gr::aofdm
