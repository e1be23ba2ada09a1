// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/rotation_kernel.h"
#include "phy/common/phasors.h"

#include "phy/common/fixed_size_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/sync/rotation_kernel.cc"
#include <hwy/foreach_target.h>

#include "phy/common/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {

#if HWY_TARGET != HWY_SCALAR
/// exp(j 2 pi turns), for turns that stand in both lanes of each pair.
HWY_INLINE vec phasors_of(vec turns)
{
    // A cosine is the sine of a quarter less the distance from the nearest whole turn.
    const vec late = hn::Sub(turns, in_every_pair({0, 0.25F}));
    const vec x = hn::Sub(filled(0.25F), hn::Abs(hn::Sub(late, hn::Round(late))));
    const vec square = hn::Mul(x, x);
    vec sine = filled(39.536706F);
    for (const float term : {-76.549782F, 81.601004F, -41.341655F, 6.2831852F}) {
        sine = hn::MulAdd(sine, square, filled(term));
    }
    return hn::Mul(sine, x);
}
#endif

void rotate_lanes(const cf* in, int count, double phase, double step, cf* out)
{
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    const vec places = hn::DupEven(hn::Iota(pairs(), 0));
    const vec offsets = hn::Mul(places, filled(last_turn(step) / 2));
    const vec onward = phasors_of(filled(last_turn(complex_lanes * step)));
    while (i + complex_lanes <= count) {
        // Short runs, each from an exact start, keep single precision enough.
        vec turn = phasors_of(hn::Add(offsets, filled(last_turn(phase + i * step))));
        for (const int end = std::min(count, i + 16 * complex_lanes); i + complex_lanes <= end;
             i += complex_lanes) {
            store(times(load(in + i), turn), out + i);
            turn = times(turn, onward);
        }
    }
#endif
    if (i < count) {
        rotate_phase_plain(in + i, count - i, phase + i * step, step, out + i);
    }
}

void mix_lanes(const mixer& given, const cf* in, int count, cf* out)
{
    const mixer with = given;
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    for (; i + complex_lanes <= count; i += complex_lanes) {
        const vec level = hn::MulSub(load(in + i), filled(with.gain), in_every_pair(with.dc));
        const vec safe = hn::Clamp(level, filled(-mixer::clip_level), filled(mixer::clip_level));
        store(times(safe, load(with.oscillator + i)), out + i);
    }
#endif
    if (i < count) {
        mix_plain({with.gain, with.dc, with.oscillator + i}, in + i, count - i, out + i);
    }
}

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(rotate_lanes);
HWY_EXPORT(mix_lanes);

void rotate_phase(const cf* in, int count, double phase, double step, cf* out)
{
    HWY_DYNAMIC_DISPATCH(rotate_lanes)(in, count, phase, step, out);
}

void rotate_phase_plain(const cf* in, int count, double phase, double step, cf* out)
{
    for (int i = 0; i < count; ++i) {
        out[i] = in[i] * phasor(phase + i * step);
    }
}

void mix(const mixer& with, const cf* in, int count, cf* out)
{
    HWY_DYNAMIC_DISPATCH(mix_lanes)(with, in, count, out);
}

void mix_plain(const mixer& with, const cf* in, int count, cf* out)
{
    for (int i = 0; i < count; ++i) {
        const cf level = with.gain * in[i] - with.dc;
        out[i] =
            cf(limited(level.real(), mixer::clip_level), limited(level.imag(), mixer::clip_level)) *
            with.oscillator[i];
    }
}

} // namespace gr::aofdm
#endif
