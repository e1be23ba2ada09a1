// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/mapping/demap_kernel.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "phy/common/fixed_size_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/mapping/demap_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class V>
HWY_INLINE V square(V v)
{
    return hn::Mul(v, v);
}

/// Scales differences of squared distances, and writes them as soft bits.
template <class floats>
struct soft_writer {
    using vec = hn::Vec<floats>;

    vec weight;
    /// Nearest rounding would erase the weak bits that an uncoded frame still needs.
    vec least;
    int8_t* planes;
    int stride;

    HWY_INLINE void operator()(int bit, vec difference, vec sign) const
    {
        const floats d;
        const hn::Rebind<int8_t, floats> bytes;
        const vec size =
            hn::Min(hn::Max(hn::Mul(weight, difference), least), hn::Set(d, soft_limit));
        hn::StoreU(hn::DemoteTo(bytes, hn::NearestInt(hn::CopySignToAbs(size, sign))), bytes,
                   planes + bit * stride);
    }
};

/// In a Gray code each bit is the sign of the value folded once more about the last boundary.
template <int count, class floats, class vec>
HWY_INLINE void demap_axis(vec value, int axis, const soft_writer<floats>& write)
{
    const floats d;
    vec folded[count + 1] = {value};
    for (int bit = 0; bit < count; ++bit) {
        folded[bit + 1] =
            hn::Sub(hn::Set(d, static_cast<float>(1 << (count - 1 - bit))), hn::Abs(folded[bit]));
    }
    const vec nearest = square(folded[count]);
    for (int bit = 0; bit < count; ++bit) {
        const vec opposite = hn::Add(hn::Abs(folded[bit]), hn::Set(d, 1));
        write(2 * bit + axis, hn::MulSub(opposite, opposite, nearest), folded[bit]);
    }
}

template <class vec>
HWY_INLINE vec offset_from(vec value, int position)
{
    return hn::Sub(value, hn::Set(hn::DFromV<vec>(), static_cast<float>(position)));
}

/// The squared distance to the nearest odd number between `low` and `high`.
template <class vec>
HWY_INLINE vec nearest_level(vec value, int low, int high)
{
    const hn::DFromV<vec> d;
    const vec half = hn::Floor(hn::Mul(value, hn::Set(d, 0.5F)));
    const vec odd = hn::MulAdd(half, hn::Set(d, 2), hn::Set(d, 1));
    return square(
        hn::Sub(value, hn::Min(hn::Max(odd, hn::Set(d, low + 1.0F)), hn::Set(d, high - 1.0F))));
}

/// Unrolled whole, so that every label is a constant and the minima stay in registers.
template <int bits, int axis, class floats, class vec>
HWY_INLINE void demap_cross_axis(vec value, vec other, const soft_writer<floats>& write)
{
    constexpr int unit = cross_unit(bits);
    constexpr int count = (bits + 1 - axis) / 2;
    // best[n][v]: the least squared distance to a point where this axis's bit n is v.
    vec best[count][2];
    for (auto& pair : best) {
        pair[0] = pair[1] = hn::Set(floats(), std::numeric_limits<float>::max());
    }
#pragma GCC unroll 3
    for (int part = 0; part < 3; ++part) {
        const cross_side side = cross_parts[part][axis];
        const cross_side beside = cross_parts[part][1 - axis];
        const vec across = nearest_level(hn::Abs(other), beside.low * unit, beside.high * unit);
#pragma GCC unroll 12
        for (int position = 1; position < 3 * unit; position += 2) {
            if (position > side.low * unit && position < side.high * unit) {
                const vec along = offset_from(hn::Abs(value), position);
                const vec distance = hn::MulAdd(along, along, across);
#pragma GCC unroll 5
                for (int n = 1; n < count; ++n) {
                    vec& least =
                        best[n][cross_label(bits, part, axis, position) >> (2 * n + axis) & 1];
                    least = hn::Min(least, distance);
                }
            }
        }
        // The nearest point with the opposite sign bit lies just across the axis.
        const vec mirrored = offset_from(hn::Abs(value), -side.low * unit - 1);
        best[0][0] = hn::Min(best[0][0], hn::MulAdd(mirrored, mirrored, across));
    }
    write(axis, hn::Sub(best[0][0], hn::Min(best[1][0], best[1][1])), value);
    for (int n = 1; n < count; ++n) {
        const vec soft = hn::Sub(best[n][0], best[n][1]);
        write(2 * n + axis, hn::Abs(soft), soft);
    }
}

/// From point `n` on, for as long as whole vectors are left. Returns where it stopped.
template <int bits, class floats>
HWY_INLINE int demap_vectors(floats d, demap_input from, int n, int count, int8_t* planes)
{
    constexpr int lanes = hn::MaxLanes(floats());
    for (; n + lanes <= count; n += lanes) {
        const auto scale = hn::LoadU(d, from.weights + n);
        const auto least = hn::IfThenElseZero(hn::Gt(scale, hn::Zero(d)), hn::Set(d, 0.75F));
        const soft_writer<floats> write{scale, least, planes + n, count};
        hn::Vec<floats> in_phase;
        hn::Vec<floats> quadrature;
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(from.points + n), in_phase,
                             quadrature);
        in_phase = hn::Mul(in_phase, hn::LoadU(d, from.to_grid + n));
        quadrature = hn::Mul(quadrature, hn::LoadU(d, from.to_grid + n));
        if constexpr (is_cross(bits)) {
            demap_cross_axis<bits, 0>(in_phase, quadrature, write);
            demap_cross_axis<bits, 1>(quadrature, in_phase, write);
        } else {
            demap_axis<(bits + 1) / 2>(in_phase, 0, write);
            demap_axis<bits / 2>(quadrature, 1, write);
        }
    }
    return n;
}

template <int bits>
void demap_order(const demap_input& from, int count, int8_t* planes)
{
    using widest = hn::CappedTag<float, 2 * demap_lanes>;
    const int done = demap_vectors<bits>(widest(), from, 0, count, planes);
    if constexpr (hn::MaxLanes(widest()) > demap_lanes) {
        demap_vectors<bits>(hn::CappedTag<float, demap_lanes>(), from, done, count, planes);
    }
}

void demap_all(const std::vector<demap_group>& groups, demap_input from, int8_t* planes)
{
    static constexpr std::array orders{
        demap_order<1>, demap_order<2>, demap_order<3>, demap_order<4>, demap_order<5>,
        demap_order<6>, demap_order<7>, demap_order<8>, demap_order<9>, demap_order<10>};
    for (const auto [shape, count] : groups) {
        orders[shape->bits - 1](from, count, planes);
        from = {from.points + count, from.to_grid + count, from.weights + count};
        planes += shape->bits * count;
    }
}

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(demap_all);

void demap_planes(const std::vector<demap_group>& groups, demap_input from, int8_t* planes)
{
    HWY_DYNAMIC_DISPATCH(demap_all)(groups, from, planes);
}

void demap_planes_plain(const std::vector<demap_group>& groups, demap_input from, int8_t* planes)
{
    for (const auto [shape, count] : groups) {
        const double scale = std::sqrt(shape->grid_energy);
        for (int place = 0; place < shape->bits * count; ++place) {
            const int n = place % count;
            const std::complex<double> received = from.to_grid[n] * from.points[n];
            std::array<double, 2> best{HUGE_VAL, HUGE_VAL};
            for (size_t label = 0; label < shape->points.size(); ++label) {
                double& least = best[(label >> place / count) & 1];
                least = std::min(least, std::norm(received - scale * std::complex<double>(
                                                                         shape->points[label])));
            }
            const double soft = from.weights[n] * (best[0] - best[1]);
            const double size = std::clamp<double>(std::round(std::abs(soft)), 1, soft_limit);
            *planes++ = static_cast<int8_t>(soft > 0 ? size : soft < 0 ? -size : 0);
        }
        from = {from.points + count, from.to_grid + count, from.weights + count};
    }
}

} // namespace gr::aofdm
#endif
