// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/dsp/fir.h"
#include "channel/dsp/planar.h"
#include "channel/tap_source.h"

namespace gr::aofdm::channel {

/// Filters each transmit antenna into each receive antenna, with taps that move on every sample.
class multipath
{
public:
    multipath(std::unique_ptr<tap_source> source, int rx_antennas, int tx_antennas);

    /// Returns how many samples it wrote, at most `count`. `doppler` is in cycles per sample.
    int process(const planar& in, int count, double doppler, planar& out);

    /// The zeros needed to flush the longest path.
    int tail_samples() const { return d_lookahead + d_source->now().delays_samples.back(); }

    impulse_response response() const;

private:
    void begin_step(double doppler);

    std::unique_ptr<tap_source> d_source;
    int d_lookahead;
    delay_line d_line;
    std::vector<fir_filter> d_filters; ///< one for each receive antenna
    int64_t d_next = 0;
    int64_t d_step_start = 0;
    int64_t d_step_end = 0;
};

} // namespace gr::aofdm::channel
