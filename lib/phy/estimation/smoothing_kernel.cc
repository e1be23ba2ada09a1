// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimation/smoothing_kernel.h"

#include "phy/common/fixed_size_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/estimation/smoothing_kernel.cc"
#include <hwy/foreach_target.h>

#include "phy/common/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

void filter_lanes(const band_filter& filter, const cf* in, int bins, cf* out)
{
    filter_band_plain(filter, in, bins, out);
}

#else

/// Adds up `terms` terms for each of `width` vectors, which stay in registers meanwhile.
template <int width, typename Term>
HWY_INLINE void sum_block(int terms, cf* out, Term add_term)
{
    vec sums[width];
    for (vec& sum : sums) {
        sum = filled(0);
    }
    for (int n = 0; n < terms; ++n) {
#pragma GCC unroll 8
        for (int i = 0; i < width; ++i) {
            sums[i] = add_term(n, i * complex_lanes, sums[i]);
        }
    }
    for (int i = 0; i < width; ++i) {
        store(sums[i], out + i * complex_lanes);
    }
}

void filter_lanes(const band_filter& filter, const cf* in, int bins, cf* out)
{
    const int taps = filter.taps;
    const int half = taps / 2;
    const auto filter_edge = [&](int side, const cf* from, cf* to) HWY_ATTR {
        sum_block<band_filter::edge_room / complex_lanes>(
            taps, to, [&](int tap, int i, vec sum) HWY_ATTR {
                return hn::MulAdd(load(&filter.edges[side][tap][i]), in_every_pair(from[tap]), sum);
            });
    };
    // Each block's last values may be wrong, and are written over by the next.
    filter_edge(0, in, out);
    constexpr int width = 4;
    static_assert(width * complex_lanes <= filter_overrun);
    for (int first = 0; first <= bins - taps; first += width * complex_lanes) {
        sum_block<width>(taps, out + half + first, [&](int tap, int i, vec sum) HWY_ATTR {
            return hn::MulAdd(filled(filter.middle[tap]), load(in + first + tap + i), sum);
        });
    }
    filter_edge(1, in + bins - taps, out + bins - half);
}

#endif

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(filter_lanes);

void filter_band(const band_filter& filter, const cf* in, int bins, cf* out)
{
    HWY_DYNAMIC_DISPATCH(filter_lanes)(filter, in, bins, out);
}

void filter_band_plain(const band_filter& filter, const cf* in, int bins, cf* out)
{
    const int half = filter.taps / 2;
    for (int bin = 0; bin < bins; ++bin) {
        const int start = std::clamp(bin - half, 0, bins - filter.taps);
        const int row = bin - start;
        out[bin] = 0;
        for (int tap = 0; tap < filter.taps; ++tap) {
            const float weight = row == half  ? filter.middle[tap]
                                 : row < half ? filter.edges[0][tap][row].real()
                                              : filter.edges[1][tap][row - half - 1].real();
            out[bin] += weight * in[start + tap];
        }
    }
}

} // namespace gr::aofdm
#endif
