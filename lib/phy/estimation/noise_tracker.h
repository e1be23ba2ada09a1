// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/receiver_history.h"

namespace gr::aofdm {

/// Estimates the noise power on each bin of one antenna, including interference and distortion. The
/// level is measured in each frame. The shape across bins is averaged over frames, and is taken as
/// flat where it does not differ significantly, since estimation error would cost more than it
/// gains.
class noise_tracker
{
public:
    /// The front end scales the signal to 1, so this limits the estimated SNR to 70 dB.
    static constexpr float min_noise = 1e-7F;

    noise_tracker(int bins, noise_shape& past);

    /// Discards the current frame's residuals.
    void clear();

    /// `energy[bin]` is the sum of `count * share[bin]` squared errors, each `excess` times too
    /// large. Each counts as `weight` of one.
    void add(const float* energy, const float* share, int count, float excess, float weight = 1);

    /// Says that the errors so far were `excess` times too large. They then also count for less.
    void discount(float excess);

    /// Writes the noise power, which is above 0, and its inverse; returns its typical value.
    float estimate(std::vector<float>& noise, float* inverse);

    /// Says that the last estimate rests only on symbols that are known for certain.
    void mark_certain();

    /// Makes the last estimate's shape part of the history. Wrong decisions hide noise from the
    /// data bins but not from the pilots, so unless `decisions_ok`, the last certain shape is used.
    void save_history(bool decisions_ok);

private:
    float find_level();

    std::vector<float> d_energy;
    std::vector<float> d_count;
    /// Noise over its level, and the number of residuals averaged in each value.
    std::vector<float> d_ratio;
    std::vector<float> d_weight;
    std::vector<float> d_certain_ratio;
    std::vector<float> d_certain_weight;
    noise_shape& d_past;
    std::vector<float> d_flattened;
    std::vector<float> d_limits;
};

} // namespace gr::aofdm
