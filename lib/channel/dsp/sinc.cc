// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/dsp/sinc.h"
#include "channel/dsp/random.h"
#include <gnuradio/fft/window.h>

#include <cmath>

namespace gr::aofdm::channel {

namespace {
constexpr int entries_per_sample = 512;
}

windowed_sinc::windowed_sinc(int half_width, double beta)
    : d_table(half_width * entries_per_sample + 1)
{
    const int middle = half_width * entries_per_sample;
    const std::vector<float> window = gr::fft::window::kaiser(2 * middle + 1, beta);
    d_table[0] = 1;
    for (int i = 1; i < middle; ++i) {
        const double angle = two_pi / 2 * i / entries_per_sample;
        d_table[i] = window[middle + i] * std::sin(angle) / angle;
    }
}

float windowed_sinc::operator()(double samples) const
{
    const double place = std::fabs(samples) * entries_per_sample;
    const auto below = static_cast<size_t>(place);
    if (below + 1 >= d_table.size()) {
        return 0;
    }
    return d_table[below] + (place - below) * (d_table[below + 1] - d_table[below]);
}

} // namespace gr::aofdm::channel
