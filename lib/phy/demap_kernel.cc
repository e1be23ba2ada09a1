// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/demap_kernel.h"

#include <algorithm>
#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/demap_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using floats = hn::CappedTag<float, demap_lanes>;
using vec = hn::Vec<floats>;

HWY_INLINE vec square(vec v) { return hn::Mul(v, v); }

HWY_INLINE void store_soft(vec magnitude, vec sign, int8_t* out)
{
    const floats d;
    const hn::Rebind<int8_t, floats> bytes;
    // Nearest rounding would erase the weak bits that an uncoded frame still needs.
    const auto lifted = hn::Max(magnitude, hn::Set(d, 0.75F));
    const auto kept = hn::IfThenElseZero(hn::Gt(magnitude, hn::Zero(d)), lifted);
    const auto limited = hn::CopySignToAbs(hn::Min(kept, hn::Set(d, soft_limit)), sign);
    hn::StoreU(hn::DemoteTo(bytes, hn::NearestInt(limited)), bytes, out);
}

/// In a Gray code each bit is the sign of the value folded once more about the last boundary.
HWY_INLINE void demap_axis(vec value, vec weight, int bits, int8_t* out, int stride)
{
    const floats d;
    const vec one = hn::Set(d, 1);
    const auto fold = [&](vec v, int bit) HWY_ATTR {
        return hn::Sub(hn::Set(d, static_cast<float>(1 << (bits - 1 - bit))), hn::Abs(v));
    };
    vec miss = value;
    for (int bit = 0; bit < bits; ++bit) {
        miss = fold(miss, bit);
    }
    const vec nearest = square(miss);
    for (int bit = 0; bit < bits; ++bit) {
        const vec rival = square(hn::Add(hn::Abs(value), one));
        store_soft(hn::Mul(weight, hn::Sub(rival, nearest)), value, out + bit * stride);
        value = fold(value, bit);
    }
}

HWY_INLINE vec distance_to(vec value, float position)
{
    return square(hn::Sub(value, hn::Set(floats(), position)));
}

/// The levels of an axis are consecutive odd numbers, so rounding finds the nearest.
HWY_INLINE vec nearest_level(vec value, float lowest, float highest)
{
    const floats d;
    const vec half = hn::Floor(hn::Mul(value, hn::Set(d, 0.5F)));
    const vec odd = hn::MulAdd(half, hn::Set(d, 2), hn::Set(d, 1));
    return square(hn::Sub(value, hn::Min(hn::Max(odd, hn::Set(d, lowest)), hn::Set(d, highest))));
}

void demap_cross(const constellation& shape, vec i, vec q, vec weight, int8_t* out, int stride)
{
    const floats d;
    // best[bit][value]: the least squared distance to a point whose bit has that value.
    HWY_ALIGN float best[max_bits][2][demap_lanes];
    const auto lower = [&](int bit, unsigned value, vec distance) HWY_ATTR {
        hn::Store(hn::Min(distance, hn::Load(d, best[bit][value])), d, best[bit][value]);
    };
    for (int bit = 0; bit < shape.bits; ++bit) {
        hn::Store(hn::Set(d, std::numeric_limits<float>::max()), d, best[bit][0]);
        hn::Store(hn::Set(d, std::numeric_limits<float>::max()), d, best[bit][1]);
    }
    for (const auto& part : shape.parts) {
        for (int axis = 0; axis < 2; ++axis) {
            const vec along = hn::Abs(axis == 0 ? i : q);
            const auto& other = part[1 - axis].levels;
            const vec across = nearest_level(hn::Abs(axis == 0 ? q : i), other.front().position,
                                             other.back().position);
            const auto& [levels, bits] = part[axis];
            for (const auto& [position, label] : levels) {
                const vec distance = hn::Add(distance_to(along, position), across);
                for (const int bit : bits) {
                    lower(bit, (label >> bit) & 1, distance);
                }
            }
            // The sign bit's rival lies just across the axis.
            lower(axis, 0, hn::Add(distance_to(along, -levels.front().position), across));
        }
    }
    const vec nearest = hn::Min(hn::Load(d, best[2][0]), hn::Load(d, best[2][1]));
    store_soft(hn::Mul(weight, hn::Sub(hn::Load(d, best[0][0]), nearest)), i, out);
    store_soft(hn::Mul(weight, hn::Sub(hn::Load(d, best[1][0]), nearest)), q, out + stride);
    for (int bit = 2; bit < shape.bits; ++bit) {
        const vec soft = hn::Sub(hn::Load(d, best[bit][0]), hn::Load(d, best[bit][1]));
        store_soft(hn::Mul(weight, hn::Abs(soft)), soft, out + bit * stride);
    }
}

void demap_all(const constellation& shape, const float* i, const float* q, const float* weight,
               int count, int8_t* planes)
{
    const floats d;
    for (int n = 0; n < count; n += static_cast<int>(hn::Lanes(d))) {
        const vec scale = hn::LoadU(d, weight + n);
        if (shape.parts.empty()) {
            demap_axis(hn::LoadU(d, i + n), scale, (shape.bits + 1) / 2, planes + n, 2 * count);
            demap_axis(hn::LoadU(d, q + n), scale, shape.bits / 2, planes + count + n, 2 * count);
        } else {
            demap_cross(shape, hn::LoadU(d, i + n), hn::LoadU(d, q + n), scale, planes + n, count);
        }
    }
}

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(demap_all);

void demap_planes(const constellation& shape, const float* i, const float* q, const float* weight,
                  int count, int8_t* planes)
{
    HWY_DYNAMIC_DISPATCH(demap_all)(shape, i, q, weight, count, planes);
}

void demap_planes_plain(const constellation& shape, const float* i, const float* q,
                        const float* weight, int count, int8_t* planes)
{
    const double scale = std::sqrt(shape.grid_energy);
    for (int n = 0; n < count; ++n) {
        for (int bit = 0; bit < shape.bits; ++bit) {
            std::array<double, 2> best{HUGE_VAL, HUGE_VAL};
            for (size_t label = 0; label < shape.points.size(); ++label) {
                const auto point = scale * std::complex<double>(shape.points[label]);
                double& least = best[(label >> bit) & 1];
                least = std::min(least, std::norm(std::complex<double>(i[n], q[n]) - point));
            }
            const double soft = weight[n] * (best[0] - best[1]);
            const double size = std::clamp<double>(std::round(std::abs(soft)), 1, soft_limit);
            planes[bit * count + n] = static_cast<int8_t>(soft > 0 ? size : soft < 0 ? -size : 0);
        }
    }
}

} // namespace gr::aofdm
#endif
