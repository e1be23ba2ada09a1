// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/trellis_kernel.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <array>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/trellis_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef AOFDM_TRELLIS_TABLES
#define AOFDM_TRELLIS_TABLES
namespace gr::aofdm {

// Subtracting the best metric this often keeps the paths that matter below saturation.
constexpr int steps_per_rescale = 16;

/// The pair sent on a 0 from each of the states 0 to 31. A 1, or 32 more, sends its complement.
alignas(32) constexpr std::array<uint8_t, 32> butterfly_pairs = [] {
    std::array<uint8_t, 32> pairs{};
    for (int state = 0; state < 32; ++state) {
        pairs[state] = 2 * __builtin_parity(2 * state & 109) + __builtin_parity(2 * state & 79);
    }
    return pairs;
}();

} // namespace gr::aofdm
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR

void advance(const uint8_t* costs, int steps, uint8_t* metrics, uint64_t* decisions)
{
    advance_trellis_plain(costs, steps, metrics, decisions);
}

#else

/// Every lane gets the least value of its 16-byte block.
template <class D, class V>
HWY_INLINE V least_in_block(D d, V v)
{
    v = hn::Min(v, hn::CombineShiftRightBytes<8>(d, v, v));
    v = hn::Min(v, hn::CombineShiftRightBytes<4>(d, v, v));
    v = hn::Min(v, hn::CombineShiftRightBytes<2>(d, v, v));
    return hn::Min(v, hn::CombineShiftRightBytes<1>(d, v, v));
}

/// A butterfly in each lane. The new metrics replace the old, interleaved within 16-byte blocks.
template <class D, class V>
HWY_INLINE void butterflies(D d, const uint8_t* costs, V pairs, V& low, V& high, uint8_t* decisions)
{
    uint32_t word = 0;
    std::memcpy(&word, costs, sizeof word);
    const V table = hn::BitCast(d, hn::Set(hn::Repartition<uint32_t, D>(), word));
    const V same = hn::TableLookupBytes(table, pairs);
    const V other = hn::TableLookupBytes(table, hn::Xor(pairs, hn::Set(d, 3)));
    const V even_from_high = hn::SaturatedAdd(high, other);
    const V odd_from_high = hn::SaturatedAdd(high, same);
    const V even = hn::Min(hn::SaturatedAdd(low, same), even_from_high);
    const V odd = hn::Min(hn::SaturatedAdd(low, other), odd_from_high);
    low = hn::InterleaveLower(d, even, odd);
    high = hn::InterleaveUpper(d, even, odd);
    hn::StoreMaskBits(d, hn::Eq(even, even_from_high), decisions);
    hn::StoreMaskBits(d, hn::Eq(odd, odd_from_high), decisions + 4);
}

#if HWY_CAP_GE256

void advance(const uint8_t* costs, int steps, uint8_t* metrics, uint64_t* decisions)
{
    const hn::FixedTag<uint8_t, 32> d;
    const auto pairs = hn::Load(d, butterfly_pairs.data());
    auto low = hn::LoadU(d, metrics);
    auto high = hn::LoadU(d, metrics + 32);
    for (int start = 0; start < steps; start += steps_per_rescale) {
        const int end = std::min(steps, start + steps_per_rescale);
        for (int step = start; step < end; ++step) {
            butterflies(d, costs + 4 * step, pairs, low, high,
                        reinterpret_cast<uint8_t*>(decisions + step));
            const auto first_half = hn::ConcatLowerLower(d, high, low);
            high = hn::ConcatUpperUpper(d, high, low);
            low = first_half;
        }
        const auto both = hn::Min(low, high);
        const auto best = least_in_block(d, hn::Min(both, hn::SwapAdjacentBlocks(both)));
        low = hn::Sub(low, best);
        high = hn::Sub(high, best);
    }
    hn::StoreU(low, d, metrics);
    hn::StoreU(high, d, metrics + 32);
}

#else

void advance(const uint8_t* costs, int steps, uint8_t* metrics, uint64_t* decisions)
{
    const hn::FixedTag<uint8_t, 16> d;
    const auto first_pairs = hn::Load(d, butterfly_pairs.data());
    const auto last_pairs = hn::Load(d, butterfly_pairs.data() + 16);
    auto m0 = hn::LoadU(d, metrics);
    auto m1 = hn::LoadU(d, metrics + 16);
    auto m2 = hn::LoadU(d, metrics + 32);
    auto m3 = hn::LoadU(d, metrics + 48);
    for (int start = 0; start < steps; start += steps_per_rescale) {
        const int end = std::min(steps, start + steps_per_rescale);
        for (int step = start; step < end; ++step) {
            auto* word = reinterpret_cast<uint8_t*>(decisions + step);
            butterflies(d, costs + 4 * step, first_pairs, m0, m2, word);
            butterflies(d, costs + 4 * step, last_pairs, m1, m3, word + 2);
            const auto second_quarter = m2;
            m2 = m1;
            m1 = second_quarter;
        }
        const auto best = least_in_block(d, hn::Min(hn::Min(m0, m1), hn::Min(m2, m3)));
        m0 = hn::Sub(m0, best);
        m1 = hn::Sub(m1, best);
        m2 = hn::Sub(m2, best);
        m3 = hn::Sub(m3, best);
    }
    hn::StoreU(m0, d, metrics);
    hn::StoreU(m1, d, metrics + 16);
    hn::StoreU(m2, d, metrics + 32);
    hn::StoreU(m3, d, metrics + 48);
}

#endif
#endif

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(advance);

void advance_trellis(const uint8_t* costs, int steps, uint8_t* metrics, uint64_t* decisions)
{
    // The vector code stores its decisions a byte at a time, lowest first.
    if constexpr (boost::endian::order::native == boost::endian::order::little) {
        HWY_DYNAMIC_DISPATCH(advance)(costs, steps, metrics, decisions);
    } else {
        advance_trellis_plain(costs, steps, metrics, decisions);
    }
}

void advance_trellis_plain(const uint8_t* costs, int steps, uint8_t* metrics, uint64_t* decisions)
{
    for (int step = 0; step < steps; ++step, costs += 4) {
        std::array<uint8_t, trellis_states> next{};
        decisions[step] = 0;
        for (int state = 0; state < trellis_states; ++state) {
            const int pair = butterfly_pairs[state / 2] ^ (state % 2 * 3);
            const int from_low = std::min(255, metrics[state / 2] + costs[pair]);
            const int from_high = std::min(255, metrics[state / 2 + 32] + costs[pair ^ 3]);
            next[state] = std::min(from_low, from_high);
            decisions[step] |= uint64_t{from_high <= from_low} << (state / 2 + 32 * (state % 2));
        }
        const bool rescale = (step + 1) % steps_per_rescale == 0 || step + 1 == steps;
        const uint8_t best = rescale ? *std::min_element(next.begin(), next.end()) : 0;
        for (int state = 0; state < trellis_states; ++state) {
            metrics[state] = next[state] - best;
        }
    }
}

} // namespace gr::aofdm
#endif
