// SPDX-License-Identifier: GPL-3.0-or-later
// Complex arithmetic on Highway vectors. Highway includes this once for each instruction set.
#if defined(AOFDM_COMPLEX_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef AOFDM_COMPLEX_LANES
#undef AOFDM_COMPLEX_LANES
#else
#define AOFDM_COMPLEX_LANES
#endif

#include "phy/common/spectra.h"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET != HWY_SCALAR

/// A vector holds complex numbers as memory does: real and imaginary parts in turn.
using pairs = hn::CappedTag<float, 16>;
using vec = hn::Vec<pairs>;

constexpr int complex_lanes = hn::MaxLanes(pairs()) / 2;

HWY_INLINE vec filled(float value) { return hn::Set(pairs(), value); }

HWY_INLINE vec in_every_pair(const cf& value)
{
    uint64_t bits = 0;
    hwy::CopyBytes<sizeof(bits)>(&value, &bits);
    return hn::BitCast(pairs(), hn::Set(hn::Repartition<uint64_t, pairs>(), bits));
}

HWY_INLINE vec load(const cf* from)
{
    return hn::LoadU(pairs(), reinterpret_cast<const float*>(from));
}
HWY_INLINE void store(vec values, cf* to)
{
    hn::StoreU(values, pairs(), reinterpret_cast<float*>(to));
}

/// Real numbers, each in both lanes of its pair.
HWY_INLINE vec load_real(const float* from)
{
    const hn::Repartition<uint64_t, pairs> wide;
    const hn::Rebind<uint32_t, decltype(wide)> narrow;
    const auto bits = hn::LoadU(narrow, reinterpret_cast<const uint32_t*>(from));
    return hn::DupEven(hn::BitCast(pairs(), hn::PromoteTo(wide, bits)));
}

/// Stores each pair's first lane.
HWY_INLINE void store_real(vec values, float* to)
{
    const hn::Half<pairs> half;
    hn::StoreU(hn::LowerHalf(half, hn::ConcatEven(pairs(), values, values)), half, to);
}

HWY_INLINE vec conjugate(vec a) { return hn::Xor(a, in_every_pair({0.0F, -0.0F})); }

HWY_INLINE vec times(vec a, vec b)
{
    return hn::NegMulAdd(conjugate(hn::Reverse2(pairs(), a)), hn::DupOdd(b),
                         hn::Mul(a, hn::DupEven(b)));
}

HWY_INLINE vec times_conjugate(vec a, vec b)
{
    return hn::MulAdd(conjugate(hn::Reverse2(pairs(), a)), hn::DupOdd(b),
                      hn::Mul(a, hn::DupEven(b)));
}

/// |a|^2 in both lanes of each pair.
HWY_INLINE vec norm(vec a)
{
    const vec squares = hn::Mul(a, a);
    return hn::Add(squares, hn::Reverse2(pairs(), squares));
}

HWY_INLINE float sum_of_lanes(vec a) { return hn::GetLane(hn::SumOfLanes(pairs(), a)); }

HWY_INLINE cf complex_sum(vec a)
{
    const vec zero = hn::Zero(pairs());
    return {sum_of_lanes(hn::OddEven(zero, a)), sum_of_lanes(hn::OddEven(a, zero))};
}

#endif

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
