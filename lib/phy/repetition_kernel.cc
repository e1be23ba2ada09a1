// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/repetition_kernel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/repetition_kernel.cc"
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

void sum_all(const cf* samples, int lag, int length, int count, lag_sums* out)
{
    const hn::CappedTag<float, 8> d;
    using vec = hn::Vec<decltype(d)>;
    const int step = static_cast<int>(hn::Lanes(d)) / 2;
    const int whole = length - length % step;
    const auto total = [&](vec v) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(d, v)); };
    const auto evens = [&](vec v) HWY_ATTR { return total(hn::OddEven(hn::Zero(d), v)); };
    const auto odds = [&](vec v) HWY_ATTR { return total(hn::OddEven(v, hn::Zero(d))); };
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
            energy = hn::MulAdd(x, x, hn::MulAdd(y, y, energy));
        }
        out[block] = {{total(along), total(hn::OddEven(hn::Neg(across), across))},
                      {evens(first), odds(first)},
                      {evens(second), odds(second)},
                      total(energy)};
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
            out[block] += {std::conj(x) * y, x, y, std::norm(x) + std::norm(y)};
        }
    }
}

} // namespace gr::aofdm
#endif
