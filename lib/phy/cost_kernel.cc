// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/cost_kernel.h"
#include <gnuradio/aofdm/coding.h>

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/cost_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef AOFDM_COST_TABLES
#define AOFDM_COST_TABLES
namespace gr::aofdm {

constexpr int longest_period = 5;

/// The soft values that the steps before this one took.
constexpr int soft_before(int period, int step) { return step + (step + period - 1) / period; }

/// Where a step's first or second output lies among the soft values, or -1 if it is punctured.
constexpr int soft_place(int period, int step, int output)
{
    if (step % period == 0) {
        return soft_before(period, step) + output;
    }
    return (step % period + 1) % 2 == output ? soft_before(period, step) : -1;
}

/// Four steps take at most eight soft values. With the costs of a 0 in lanes 0 to 7 and of a 1 in
/// lanes 8 to 15, these pick each output's part of the sixteen costs.
struct four_steps {
    alignas(16) std::array<std::array<int8_t, 16>, 2> picks{};
    int soft_count = 0;
};

/// [period][group of four steps]; the pattern repeats after `period` groups.
constexpr auto cost_patterns = [] {
    std::array<std::array<four_steps, longest_period>, longest_period + 1> patterns{};
    for (int period = 1; period <= longest_period; ++period) {
        for (int group = 0; group < period; ++group) {
            four_steps& pattern = patterns[period][group];
            const int base = soft_before(period, 4 * group);
            pattern.soft_count = soft_before(period, 4 * group + 4) - base;
            for (int lane = 0; lane < 32; ++lane) {
                const int output = lane / 16;
                const int place = soft_place(period, 4 * group + lane % 16 / 4, output);
                const int bit = lane % 4 >> (1 - output) & 1;
                pattern.picks[output][lane % 16] =
                    static_cast<int8_t>(place < 0 ? -128 : place - base + 8 * bit);
            }
        }
    }
    return patterns;
}();

} // namespace gr::aofdm
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void price_lanes(int period, const int8_t* soft, int steps, uint32_t* costs)
{
#if HWY_TARGET == HWY_SCALAR
    price_steps_plain(period, soft, steps, costs);
#else
    const hn::FixedTag<int8_t, 16> d;
    const hn::Half<decltype(d)> half;
    for (int step = 0, group = 0; step < steps;
         step += 4, group = group + 1 < period ? group + 1 : 0) {
        const four_steps& pattern = cost_patterns[period][group];
        const auto values = hn::LoadU(half, soft);
        const auto both = hn::Combine(d, hn::SaturatedSub(hn::Zero(half), values), values);
        const auto prices = hn::Min(hn::Max(both, hn::Zero(d)), hn::Set(d, soft_limit));
        const auto first = hn::TableLookupBytesOr0(prices, hn::Load(d, pattern.picks[0].data()));
        const auto second = hn::TableLookupBytesOr0(prices, hn::Load(d, pattern.picks[1].data()));
        hn::StoreU(hn::Add(first, second), d, reinterpret_cast<int8_t*>(costs + step));
        soft += pattern.soft_count;
    }
#endif
}

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(price_lanes);

void price_steps(int period, const int8_t* soft, int steps, uint32_t* costs)
{
    if constexpr (boost::endian::order::native == boost::endian::order::little) {
        HWY_DYNAMIC_DISPATCH(price_lanes)(period, soft, steps, costs);
    } else {
        price_steps_plain(period, soft, steps, costs);
    }
}

void price_steps_plain(int period, const int8_t* soft, int steps, uint32_t* costs)
{
    for (int step = 0; step < steps; ++step) {
        const auto price = [&](int output, int bit) {
            const int place = soft_place(period, step, output);
            return place < 0
                       ? 0
                       : std::clamp<int>(bit == 0 ? soft[place] : -soft[place], 0, soft_limit);
        };
        costs[step] = 0;
        for (int pair = 0; pair < 4; ++pair) {
            costs[step] |= (price(0, pair / 2) + price(1, pair % 2)) << 8 * pair;
        }
    }
}

} // namespace gr::aofdm
#endif
