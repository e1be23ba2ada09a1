// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/receiver_history.h"

namespace gr::aofdm {

/// The noise on each bin of one antenna, interference and distortion included.
/// Its level is measured in each frame. Its shape is learnt over frames, and is flat wherever the
/// evidence allows, since a noisy measure of noise would cost more than it gains.
class noise_tracker
{
public:
    /// The front end scales the signal to 1, so no SNR above 70 dB is believed.
    static constexpr float least_noise = 1e-7F;

    noise_tracker(int bins, noise_shape& past);

    /// Drops the current frame's evidence.
    void clear();

    /// `energy[bin]` is the sum of `count * share[bin]` squared errors, each `excess` times too
    /// large.
    void add(const float* energy, const float* share, int count, float excess);

    /// Writes the noise power, which is above 0, and its inverse; returns its typical value.
    float estimate(std::vector<float>& noise, float* inverse);

    /// Makes the last estimate's shape part of the history.
    void remember();

private:
    float find_level();

    std::vector<float> d_energy;
    std::vector<float> d_count;
    /// Noise over its level, and the number of errors behind each value.
    std::vector<float> d_ratio;
    std::vector<float> d_weight;
    noise_shape& d_past;
    std::vector<float> d_flattened;
    std::vector<float> d_limits;
};

} // namespace gr::aofdm
