// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/trellis_kernel.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <cstring>
#include <utility>

#include "phy/fixed_size_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/trellis_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef AOFDM_TRELLIS_TABLES
#define AOFDM_TRELLIS_TABLES
namespace gr::aofdm {

/// [step % 6][state]: the pair sent on staying in a state. Coming from the other sends its
/// complement, since both outputs depend on the oldest bit and on the newest.
alignas(64) constexpr auto staying_pairs = [] {
    std::array<std::array<uint8_t, trellis_states>, 6> pairs{};
    for (int phase = 0; phase < 6; ++phase) {
        for (int state = 0; state < trellis_states; ++state) {
            const auto back = [&](int steps) { return state >> (phase + 6 - steps) % 6 & 1; };
            pairs[phase][state] = 2 * (back(2) ^ back(3) ^ back(5)) + (back(1) ^ back(2) ^ back(3));
        }
    }
    return pairs;
}();

} // namespace gr::aofdm
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR

void advance(const uint32_t* costs, int strides, trellis_metrics& metrics, uint64_t* decisions)
{
    advance_trellis_plain(costs, strides, metrics, decisions);
}

#else

// One vector of 64 lanes is slower than two of 32: moving lanes that far takes longer.
using bytes = hn::CappedTag<uint8_t, 32>;
using vec = hn::Vec<bytes>;
constexpr int lanes = hn::MaxLanes(bytes());
constexpr int parts = trellis_states / lanes;

/// Swaps the lanes whose numbers differ in one bit, if that bit lies within a vector.
template <int bit, class V>
HWY_INLINE V swapped(V v)
{
    const hn::DFromV<V> d;
    if constexpr (1 << bit >= lanes) {
        return v;
    } else if constexpr (bit < 4) {
        const V places = hn::And(hn::Xor(hn::Iota(d, 0), hn::Set(d, 1 << bit)), hn::Set(d, 15));
        return hn::TableLookupBytes(v, places);
    } else {
        return hn::SwapAdjacentBlocks(v);
    }
}

template <int phase>
HWY_INLINE void step(uint32_t cost, vec (&metrics)[parts], uint64_t* decision)
{
    const bytes d;
    const vec table = hn::BitCast(d, hn::Set(hn::Repartition<uint32_t, bytes>(), cost));
    vec others[parts];
    for (int part = 0; part < parts; ++part) {
        others[part] = swapped<phase>(metrics[part ^ ((1 << phase) / lanes)]);
    }
    // Each part's pairs are the first's with a constant flipped, so parts often share a look-up.
    const vec pairs = hn::Load(d, staying_pairs[phase].data());
    const vec prices[4] = {hn::TableLookupBytes(table, pairs),
                           hn::TableLookupBytes(table, hn::Xor(pairs, hn::Set(d, 1))),
                           hn::TableLookupBytes(table, hn::Xor(pairs, hn::Set(d, 2))),
                           hn::TableLookupBytes(table, hn::Xor(pairs, hn::Set(d, 3)))};
    for (int part = 0; part < parts; ++part) {
        const int flip = staying_pairs[phase][part * lanes];
        const vec stay = hn::SaturatedAdd(metrics[part], prices[flip]);
        const vec cross = hn::SaturatedAdd(others[part], prices[flip ^ 3]);
        metrics[part] = hn::Min(stay, cross);
        hn::StoreMaskBits(d, hn::Eq(metrics[part], cross),
                          reinterpret_cast<uint8_t*>(decision) + part * lanes / 8);
    }
}

template <int... steps>
HWY_INLINE void stride(const uint32_t* costs, vec (&metrics)[parts], uint64_t* decisions,
                       std::integer_sequence<int, steps...> /*unrolled*/)
{
    (step<steps % 6>(costs[steps], metrics, decisions + steps), ...);
}

template <int... bits>
HWY_INLINE vec least_lane(vec v, std::integer_sequence<int, bits...> /*unrolled*/)
{
    ((v = hn::Min(v, swapped<bits>(v))), ...);
    return v;
}

void advance(const uint32_t* costs, int strides, trellis_metrics& state, uint64_t* decisions)
{
    const bytes d;
    vec metrics[parts];
    for (int part = 0; part < parts; ++part) {
        metrics[part] = hn::LoadU(d, &state.of_state[part * lanes]);
    }
    vec least = hn::Set(d, state.least);
    for (; strides > 0; --strides, costs += trellis_stride, decisions += trellis_stride) {
        stride(costs, metrics, decisions, std::make_integer_sequence<int, trellis_stride>());
        vec lowest = hn::Set(d, 255);
        for (vec& part : metrics) {
            part = hn::Sub(part, least);
            lowest = hn::Min(lowest, part);
        }
        least = least_lane(lowest, std::make_integer_sequence<int, 6>());
    }
    for (int part = 0; part < parts; ++part) {
        hn::StoreU(metrics[part], d, &state.of_state[part * lanes]);
    }
    state.least = hn::GetLane(least);
}

#endif

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(advance);

void advance_trellis(const uint32_t* costs, int strides, trellis_metrics& metrics,
                     uint64_t* decisions)
{
    // The vector code stores its decisions a byte at a time, lowest first.
    if constexpr (boost::endian::order::native == boost::endian::order::little) {
        HWY_DYNAMIC_DISPATCH(advance)(costs, strides, metrics, decisions);
    } else {
        advance_trellis_plain(costs, strides, metrics, decisions);
    }
}

void advance_trellis_plain(const uint32_t* costs, int strides, trellis_metrics& metrics,
                           uint64_t* decisions)
{
    for (int step = 0; step < strides * trellis_stride; ++step) {
        const auto before = metrics.of_state;
        const auto price = [&](int pair) {
            return static_cast<int>(costs[step] >> 8 * pair & 255);
        };
        decisions[step] = 0;
        for (int state = 0; state < trellis_states; ++state) {
            const int pair = staying_pairs[step % 6][state];
            const int stay = std::min(255, before[state] + price(pair));
            const int cross = std::min(255, before[state ^ 1 << step % 6] + price(pair ^ 3));
            metrics.of_state[state] = std::min(stay, cross);
            decisions[step] |= uint64_t{cross <= stay} << state;
        }
        if ((step + 1) % trellis_stride == 0) {
            for (uint8_t& metric : metrics.of_state) {
                metric -= metrics.least;
            }
            metrics.least = *std::min_element(metrics.of_state.begin(), metrics.of_state.end());
        }
    }
}

} // namespace gr::aofdm
#endif
