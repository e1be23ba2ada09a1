// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/dsp/fir.h"
#include "channel/dsp/planar.h"
#include "channel/dsp/random.h"

#include <array>

namespace gr::aofdm::channel {

/// A power spectrum from -1 to 1. Time is then in cycles of the frequency that 1 stands for.
enum class process_shape { jakes, gauss1, gauss2, flat };

/// The weights that interpolate any process at one moment.
struct instant {
    static constexpr int points = 16;

    explicit instant(double cycles);

    int64_t first;
    std::array<float, points> weights;
};

/// A circular Gaussian process of unit power: filtered white noise. Unlike a sum of sinusoids it
/// has the exact distribution, and has no spectral lines that a predictor could exploit.
class gaussian_process
{
public:
    gaussian_process(process_shape shape, random_stream random);

    /// Time must not go back from one call to the next.
    std::complex<float> at(const instant& moment);

private:
    void draw_noise();
    void extend();

    const fir_filter* d_shaping;
    random_stream d_random;
    planar d_scratch;
    delay_line d_noise;
    delay_line d_values;
};

} // namespace gr::aofdm::channel
