// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/dsp/planar.h"
#include "channel/dsp/random.h"

#include <array>
#include <cmath>

namespace gr::aofdm::channel {

/// Shifts a stream in frequency. The phase comes from each sample's index, so no error builds up.
class rotator
{
public:
    explicit rotator(double cycles_per_sample) : d_frequency(cycles_per_sample)
    {
        for (int i = 0; i < period; ++i) {
            const std::complex<float> turn = phasor(i);
            d_re[i] = turn.real();
            d_im[i] = turn.imag();
        }
    }

    void apply(planar& samples, int count)
    {
        for (int done = 0; done < count;) {
            const int within = d_index % period;
            const int run = std::min(count - done, period - within);
            const std::complex<float> start = phasor(d_index - within);
            for (int row = 0; row < samples.rows(); ++row) {
                float* re = samples.re(row) + done;
                float* im = samples.im(row) + done;
                for (int i = 0; i < run; ++i) {
                    turn(re[i], im[i], start.real(), start.imag());
                    turn(re[i], im[i], d_re[within + i], d_im[within + i]);
                }
            }
            done += run;
            d_index += run;
        }
    }

    static void turn(float& re, float& im, float cosine, float sine)
    {
        const float turned_re = re * cosine - im * sine;
        im = re * sine + im * cosine;
        re = turned_re;
    }

private:
    static constexpr int period = 256;

    std::complex<float> phasor(int64_t index) const
    {
        const double cycles = index * d_frequency;
        return std::complex<float>(std::polar(1.0, two_pi * (cycles - std::floor(cycles))));
    }

    double d_frequency;
    int64_t d_index = 0;
    std::array<float, period> d_re{};
    std::array<float, period> d_im{};
};

} // namespace gr::aofdm::channel
