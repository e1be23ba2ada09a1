// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/dsp/fir.h"
#include "channel/dsp/planar.h"

namespace gr::aofdm::channel {

constexpr double max_clock_ppm = 1000;

/// Sampling clock offset: resamples the signal on a clock that is `ppm` faster. Sample 0 is common
/// to both clocks.
class clock_drift
{
public:
    /// With 30 taps the error is below -70 dB over 82% of the band.
    static constexpr int half_width = 15;

    /// The zeros needed to flush the last input sample.
    static constexpr int tail_samples = half_width + 2;

    /// A call writes no more than this beyond the count that it was given.
    static constexpr int most_extra_samples = 4;

    clock_drift(double ppm, int antennas);

    /// Returns how many samples it wrote. `in` and `out` may be the same.
    int process(const planar& in, int count, planar& out);

private:
    void begin_step();

    double d_slip; ///< output sample n lies at n (1 + slip) in the input
    int d_step_samples;
    delay_line d_line;
    fir_filter d_filter;
    int64_t d_next = 0;
    int64_t d_step_end = 0;
    int64_t d_whole_slip = 0;
};

} // namespace gr::aofdm::channel
