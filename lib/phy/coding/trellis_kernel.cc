// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/trellis_kernel.h"
#include "phy/coding/convolutional.h"

#include <algorithm>

#include "phy/common/fixed_size_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/coding/trellis_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef AOFDM_TRELLIS_TABLES
#define AOFDM_TRELLIS_TABLES
namespace gr::aofdm {

constexpr int cost_unit = trellis_states;

// Each group starts with state 0 at this cost. In this code no state then lies more than 11
// saturated bits from another, and a step moves a path by one at most, so 16 bits never overflow.
constexpr int base_cost = 2 * soft_clip;
constexpr int excluded_cost = 7 * soft_clip;
static_assert((base_cost + excluded_cost + 6 * soft_clip) * cost_unit < 1 << 15);
static_assert((17 * soft_clip - base_cost) * cost_unit < 1 << 15);

/// [output][step % 6][state]: the factor on that output's soft value for staying in a state: half a
/// unit, negative if a 1 is sent. Coming from the other state sends the complement, since both
/// outputs depend on the oldest bit and on the newest.
alignas(64) constexpr auto branch_factors = [] {
    std::array<std::array<std::array<int16_t, trellis_states>, group_steps>, 2> factors{};
    for (int phase = 0; phase < group_steps; ++phase) {
        for (int state = 0; state < trellis_states; ++state) {
            const auto back = [&](int steps) { return state >> (phase + 6 - steps) % 6 & 1; };
            factors[0][phase][state] = cost_unit / 2 - cost_unit * (back(2) ^ back(3) ^ back(5));
            factors[1][phase][state] = cost_unit / 2 - cost_unit * (back(1) ^ back(2) ^ back(3));
        }
    }
    return factors;
}();

constexpr bool is_sent(int period, int step, int output)
{
    return step % period == 0 || (step % period + 1) % 2 == output;
}

} // namespace gr::aofdm
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR

void advance(int period, int first, int count, const int8_t* soft, trellis_metrics* metrics)
{
    advance_trellis_plain(period, first, count, soft, metrics);
}

#else

// Vectors of 32 lanes are slower: moving lanes that far takes longer.
using words = hn::CappedTag<int16_t, 16>;
using doubled = hn::Repartition<uint32_t, words>;
using vec = hn::Vec<words>;
constexpr int lanes = hn::MaxLanes(words());
constexpr int parts = trellis_states / lanes;

/// Swaps the lanes whose numbers differ in one bit, if that bit lies within a vector.
template <int bit, class V>
HWY_INLINE V swapped(V v)
{
    const hn::DFromV<V> d;
    if constexpr (1 << bit >= lanes) {
        return v;
    } else if constexpr (bit == 0) {
        const hn::Repartition<uint8_t, decltype(d)> bytes;
        const auto places =
            hn::And(hn::Xor(hn::Iota(bytes, 0), hn::Set(bytes, 2)), hn::Set(bytes, 15));
        return hn::BitCast(d, hn::TableLookupBytes(hn::BitCast(bytes, v), places));
    } else if constexpr (bit == 1) {
        return hn::BitCast(d, hn::Shuffle2301(hn::BitCast(doubled(), v)));
    } else if constexpr (bit == 2) {
        return hn::BitCast(d, hn::Shuffle1032(hn::BitCast(doubled(), v)));
    } else {
        return hn::SwapAdjacentBlocks(v);
    }
}

/// A soft value twice over, since loading 32 bits into every lane costs no shuffle.
using soft_pair = std::array<int16_t, 2>;

HWY_INLINE vec in_every_lane(const soft_pair& value)
{
    uint32_t bits = 0;
    hwy::CopyBytes<sizeof(bits)>(&value, &bits);
    return hn::BitCast(words(), hn::Set(doubled(), bits));
}

template <int period, int step>
HWY_INLINE void take_step(const soft_pair* soft, vec (&metrics)[parts])
{
    const words d;
    constexpr int phase = step % group_steps;
    constexpr bool both = step % period == 0;
    constexpr int lead = is_sent(period, step, 0) ? 0 : 1;
    constexpr auto& lead_factors = branch_factors[lead][phase];
    constexpr auto& second_factors = branch_factors[1][phase];
    soft += punctured_length(period, step) - punctured_length(period, step - phase);
    const vec leading = hn::Mul(in_every_lane(soft[0]), hn::Load(d, lead_factors.data()));
    const vec second =
        both ? hn::Mul(in_every_lane(soft[1]), hn::Load(d, second_factors.data())) : hn::Zero(d);
    vec others[parts];
    for (int part = 0; part < parts; ++part) {
        others[part] = swapped<phase>(metrics[part ^ ((1 << phase) / lanes)]);
    }
    // Each part's factors are the first's, or their negatives.
#pragma GCC unroll 8
    for (int part = 0; part < parts; ++part) {
        const bool lead_negated = lead_factors[part * lanes] != lead_factors[0];
        const bool second_negated = second_factors[part * lanes] != second_factors[0];
        const vec branch =
            lead_negated == second_negated ? hn::Add(leading, second) : hn::Sub(leading, second);
        metrics[part] =
            lead_negated ? hn::Min(hn::Sub(metrics[part], branch), hn::Add(others[part], branch))
                         : hn::Min(hn::Add(metrics[part], branch), hn::Sub(others[part], branch));
    }
}

/// `level` is taken off the metrics. It is read half a group early, so that no step waits for it.
template <int period, int group>
HWY_INLINE void take_group(const soft_pair*& soft, vec (&metrics)[parts], int& level)
{
    const words d;
    constexpr int first = group * group_steps;
    constexpr int count =
        punctured_length(period, first + group_steps) - punctured_length(period, first);
    // The halves of a unit add up to whole ones, or leave the same half on every path.
    int odd = 0;
    for (int i = 0; i < count; ++i) {
        odd ^= soft[i][1];
    }
    const int shift = base_cost * cost_unit + (odd & 1) * cost_unit / 2 - (level & -cost_unit);
    for (int part = 0; part < parts; ++part) {
        const vec own = hn::OrAnd(hn::Iota(d, part * lanes), metrics[part], hn::Set(d, -cost_unit));
        metrics[part] = hn::Add(own, hn::Set(d, static_cast<int16_t>(shift)));
    }
    take_step<period, first>(soft, metrics);
    take_step<period, first + 1>(soft, metrics);
    take_step<period, first + 2>(soft, metrics);
    level = hn::GetLane(metrics[0]);
    take_step<period, first + 3>(soft, metrics);
    take_step<period, first + 4>(soft, metrics);
    take_step<period, first + 5>(soft, metrics);
    soft += count;
}

/// The puncturing repeats after as many groups as there are `patterns`.
template <int period, int... patterns>
void take_groups(int first, int count, const soft_pair* soft, trellis_metrics* stored)
{
    const words d;
    vec metrics[parts];
    for (int part = 0; part < parts; ++part) {
        metrics[part] = hn::Load(d, &stored->of_state[part * lanes]);
    }
    int level = stored->of_state[0];
    for (unsigned group = first; count > 0; --count, ++group) {
        ((group % sizeof...(patterns) == patterns
              ? take_group<period, patterns>(soft, metrics, level)
              : void()),
         ...);
        ++stored;
        for (int part = 0; part < parts; ++part) {
            hn::Store(metrics[part], d, &stored->of_state[part * lanes]);
        }
    }
}

void widen(const int8_t* soft, int count, soft_pair* pairs)
{
    const words d;
    const hn::Repartition<int32_t, words> wide;
    int i = 0;
    for (; i + lanes / 2 <= count; i += lanes / 2) {
        const auto narrow = hn::LoadU(hn::Rebind<int8_t, decltype(wide)>(), soft + i);
        const vec once = hn::BitCast(d, hn::PromoteTo(wide, narrow));
        const vec twice = hn::OddEven(hn::Reverse2(d, once), once);
        hn::StoreU(hn::Clamp(twice, hn::Set(d, -soft_clip), hn::Set(d, soft_clip)), d,
                   pairs[i].data());
    }
    for (; i < count; ++i) {
        pairs[i].fill(std::clamp<int8_t>(soft[i], -soft_clip, soft_clip));
    }
}

void advance(int period, int first, int count, const int8_t* soft, trellis_metrics* metrics)
{
    constexpr int batch = 80;
    std::array<soft_pair, 2 * group_steps * batch> twice; // NOLINT: it is written before it is read
    const auto take = period == 1   ? take_groups<1, 0>
                      : period == 2 ? take_groups<2, 0>
                      : period == 3 ? take_groups<3, 0>
                                    : take_groups<5, 0, 1, 2, 3, 4>;
    for (const int end = first + count; first < end; first += batch, metrics += batch) {
        const int groups = std::min(batch, end - first);
        const int values = punctured_length(period, (first + groups) * group_steps) -
                           punctured_length(period, first * group_steps);
        widen(soft, values, twice.data());
        take(first, groups, twice.data(), metrics);
        soft += values;
    }
}

#endif

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(advance);

void advance_trellis(int period, int first, int count, const int8_t* soft, trellis_metrics* metrics)
{
    HWY_DYNAMIC_DISPATCH(advance)(period, first, count, soft, metrics);
}

void advance_trellis_plain(int period, int first, int count, const int8_t* soft,
                           trellis_metrics* metrics)
{
    for (int group = first; group < first + count; ++group, ++metrics) {
        std::array<int, trellis_states> now{};
        const auto cost_of = [&](int state) { return metrics->of_state[state] & -cost_unit; };
        for (int state = 0; state < trellis_states; ++state) {
            now[state] = cost_of(state) - cost_of(0) + base_cost * cost_unit + state;
        }
        int odd = 0;
        for (int phase = 0; phase < group_steps; ++phase) {
            std::array<int, 2> values{};
            for (int output = 0; output < 2; ++output) {
                if (is_sent(period, group * group_steps + phase, output)) {
                    values[output] = std::clamp<int>(*soft++, -soft_clip, soft_clip);
                }
            }
            odd ^= (values[0] ^ values[1]) & 1;
            const auto before = now;
            for (int state = 0; state < trellis_states; ++state) {
                const int branch = values[0] * branch_factors[0][phase][state] +
                                   values[1] * branch_factors[1][phase][state];
                now[state] = std::min(before[state] + branch, before[state ^ 1 << phase] - branch);
            }
        }
        for (int state = 0; state < trellis_states; ++state) {
            metrics[1].of_state[state] = static_cast<int16_t>(now[state] + odd * cost_unit / 2);
        }
    }
}

void trellis_metrics::exclude(unsigned bits)
{
    for (unsigned state = 0; state < trellis_states; ++state) {
        if ((state & bits) != 0) {
            const int cost = (of_state[0] & -cost_unit) + excluded_cost * cost_unit;
            of_state[state] = static_cast<int16_t>(cost + origin_of(state));
        }
    }
}

} // namespace gr::aofdm
#endif
