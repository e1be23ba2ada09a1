// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/multipath.h"

namespace gr::aofdm::channel {

multipath::multipath(std::unique_ptr<tap_source> source, int rx_antennas, int tx_antennas)
    : d_source(std::move(source)),
      d_lookahead(std::max(0, -d_source->now().delays_samples.front())),
      d_line(tx_antennas, tail_samples(), chunk_samples), d_filters(rx_antennas)
{
    const sample* tap = d_source->now().taps.data();
    for (fir_filter& filter : d_filters) {
        for (int tx = 0; tx < tx_antennas; ++tx) {
            for (const int delay : d_source->now().delays_samples) {
                filter.terms.push_back({tx * d_line.row_distance() - delay, *tap++, {}});
            }
        }
    }
}

void multipath::begin_step(double doppler)
{
    const sample* tap = d_source->now().taps.data();
    for (fir_filter& filter : d_filters) {
        for (fir_term& term : filter.terms) {
            term.weight = *tap++;
        }
    }
    const auto [samples, moved] = d_source->advance(doppler);
    const float per_sample = 1.0F / samples;
    tap = d_source->now().taps.data();
    for (fir_filter& filter : d_filters) {
        filter.sloped = moved;
        for (fir_term& term : filter.terms) {
            term.slope = (*tap++ - term.weight) * per_sample;
        }
    }
    d_step_start = d_next;
    d_step_end = d_next + samples;
}

int multipath::process(const planar& in, int count, double doppler, planar& out)
{
    d_line.append(in, count);
    const int64_t ready = d_line.end() - d_lookahead;
    int written = 0;
    while (d_next < ready) {
        if (d_next == d_step_end) {
            begin_step(doppler);
        }
        const int run = std::min(ready, d_step_end) - d_next;
        for (int rx = 0; rx < out.rows(); ++rx) {
            fir(d_filters[rx], d_next - d_step_start, run, d_line.re(0, d_next),
                d_line.im(0, d_next), out.re(rx) + written, out.im(rx) + written);
        }
        d_next += run;
        written += run;
    }
    return written;
}

impulse_response multipath::response() const
{
    impulse_response result{d_source->now().delays_samples, {}};
    const float steps = d_next - d_step_start;
    for (const fir_filter& filter : d_filters) {
        for (const fir_term& term : filter.terms) {
            result.taps.push_back(term.weight + steps * term.slope);
        }
    }
    return result;
}

} // namespace gr::aofdm::channel
