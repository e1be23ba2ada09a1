// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/autocorrelation_kernel.h"

#include "phy/common/fixed_size_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/sync/autocorrelation_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR

void sum_all(const cf* samples, int lag, int length, int count, lag_sums* out)
{
    sum_blocks_plain(samples, lag, length, count, out);
}

#else

/// Adds the upper half of a vector to the lower, down to four lanes.
template <class V>
HWY_INLINE auto to_four_lanes(V v)
{
    const hn::Half<hn::DFromV<V>> half;
    if constexpr (hn::MaxLanes(hn::DFromV<V>()) > 4) {
        return hn::Add(hn::LowerHalf(half, v), hn::UpperHalf(half, v));
    } else {
        return v;
    }
}

void sum_all(const cf* samples, int lag, int length, int count, lag_sums* out)
{
    const hn::CappedTag<float, 8> d;
    const hn::FixedTag<float, 4> four;
    using vec = hn::Vec<decltype(d)>;
    const int step = static_cast<int>(hn::Lanes(d)) / 2;
    const int whole = length - length % step;
    // Each of a and b is summed as complex numbers, and the two totals are stored.
    const auto store_totals = [&](vec a, vec b, float* to) HWY_ATTR {
        const auto low = to_four_lanes(a);
        const auto high = to_four_lanes(b);
        hn::StoreU(
            hn::Add(hn::ConcatLowerLower(four, high, low), hn::ConcatUpperUpper(four, high, low)),
            four, to);
    };
    for (int block = 0; block < count; ++block, samples += length) {
        vec along = hn::Zero(d);
        vec across = along;
        vec first = along;
        vec second = along;
        vec energy = along;
        for (int n = 0; n < whole; n += step) {
            const vec x = hn::LoadU(d, reinterpret_cast<const float*>(samples + n));
            const vec y = hn::LoadU(d, reinterpret_cast<const float*>(samples + n + lag));
            along = hn::MulAdd(x, y, along);
            across = hn::MulAdd(x, hn::Reverse2(d, y), across);
            first = hn::Add(first, x);
            second = hn::Add(second, y);
            energy = hn::Add(energy, hn::MulAdd(x, x, hn::Mul(y, y)));
        }
        const vec cross = hn::OddEven(hn::Sub(hn::Reverse2(d, across), across),
                                      hn::Add(along, hn::Reverse2(d, along)));
        store_totals(cross, first, out[block].values.data());
        store_totals(second, energy, out[block].values.data() + 4);
        if (whole < length) {
            lag_sums rest;
            sum_blocks_plain(samples + whole, lag, length - whole, 1, &rest);
            out[block] += rest;
        }
    }
}

#endif

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(sum_all);

void sum_blocks(const cf* samples, int lag, int length, int count, lag_sums* out)
{
    HWY_DYNAMIC_DISPATCH(sum_all)(samples, lag, length, count, out);
}

void sum_blocks_plain(const cf* samples, int lag, int length, int count, lag_sums* out)
{
    for (int block = 0; block < count; ++block) {
        out[block] = {};
        for (int n = block * length; n < (block + 1) * length; ++n) {
            const cf x = samples[n];
            const cf y = samples[n + lag];
            const cf cross = std::conj(x) * y;
            out[block] += {{cross.real(), cross.imag(), x.real(), x.imag(), y.real(), y.imag(),
                            std::norm(x), std::norm(y)}};
        }
    }
}

} // namespace gr::aofdm
#endif
