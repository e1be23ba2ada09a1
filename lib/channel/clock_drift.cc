// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/clock_drift.h"
#include "channel/dsp/sinc.h"

#include <cmath>

namespace gr::aofdm::channel {

namespace {

constexpr double pulse_beta = 8;

// While the clocks slip by this much of a sample, the taps follow a straight line.
constexpr double step_slip = 1.0 / 128;

} // namespace

clock_drift::clock_drift(double ppm, int antennas)
    : d_slip(-ppm / (1e6 + ppm)),
      d_step_samples(std::clamp<double>(step_slip / std::fabs(d_slip), 1, chunk_samples)),
      d_line(antennas, 2 * half_width + 1, chunk_samples)
{
    d_filter.sloped = true;
    for (int offset = 1 - half_width; offset <= half_width; ++offset) {
        d_filter.terms.push_back({offset, {}, {}});
    }
}

void clock_drift::begin_step()
{
    static const windowed_sinc pulse(half_width, pulse_beta);
    const double slipped = d_next * d_slip;
    d_whole_slip = static_cast<int64_t>(std::floor(slipped));
    const double from = slipped - d_whole_slip;
    const double to = from + d_step_samples * d_slip;
    for (fir_term& term : d_filter.terms) {
        term.weight = pulse(term.offset - from);
        term.slope = (pulse(term.offset - to) - term.weight.real()) / d_step_samples;
    }
    d_step_end = d_next + d_step_samples;
}

int clock_drift::process(const planar& in, int count, planar& out)
{
    d_line.append(in, count);
    int written = 0;
    while (true) {
        if (d_next == d_step_end) {
            begin_step();
        }
        const int64_t source = d_next + d_whole_slip;
        const int run = std::min(d_line.end() - half_width - source, d_step_end - d_next);
        if (run <= 0) {
            return written;
        }
        for (int row = 0; row < out.rows(); ++row) {
            fir(d_filter, d_next - (d_step_end - d_step_samples), run, d_line.re(row, source),
                d_line.im(row, source), out.re(row) + written, out.im(row) + written);
        }
        d_next += run;
        written += run;
    }
}

} // namespace gr::aofdm::channel
