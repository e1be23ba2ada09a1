// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/dsp/fir.h"
#include "channel/dsp/planar.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/dsp/fir.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::channel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Two vectors at a time, so that one's additions need not wait for the other's.
using floats = hn::CappedTag<float, planar::padding / 2>;
using vector = hn::Vec<floats>;

template <bool Sloped>
HWY_INLINE void accumulate(const fir_term& term, vector step, const float* in_re,
                           const float* in_im, vector& sum_re, vector& sum_im)
{
    const floats d;
    auto weight_re = hn::Set(d, term.weight.real());
    auto weight_im = hn::Set(d, term.weight.imag());
    if constexpr (Sloped) {
        weight_re = hn::MulAdd(step, hn::Set(d, term.slope.real()), weight_re);
        weight_im = hn::MulAdd(step, hn::Set(d, term.slope.imag()), weight_im);
    }
    const auto re = hn::LoadU(d, in_re + term.offset);
    const auto im = hn::LoadU(d, in_im + term.offset);
    sum_re = hn::Add(sum_re, hn::NegMulAdd(weight_im, im, hn::Mul(weight_re, re)));
    sum_im = hn::Add(sum_im, hn::MulAdd(weight_im, re, hn::Mul(weight_re, im)));
}

template <bool Sloped>
void filter_vectors(const fir_filter& filter, int first_step, int count, const float* in_re,
                    const float* in_im, float* out_re, float* out_im)
{
    const floats d;
    const int lanes = static_cast<int>(hn::Lanes(d));
    const auto lane_steps = hn::Iota(d, 0.0F);
    for (int a = 0; a < count; a += 2 * lanes) {
        const int b = a + lanes;
        const auto step_a = hn::Add(lane_steps, hn::Set(d, static_cast<float>(first_step + a)));
        const auto step_b = hn::Add(lane_steps, hn::Set(d, static_cast<float>(first_step + b)));
        auto re_a = hn::Zero(d);
        auto im_a = hn::Zero(d);
        auto re_b = hn::Zero(d);
        auto im_b = hn::Zero(d);
        for (const fir_term& term : filter.terms) {
            accumulate<Sloped>(term, step_a, in_re + a, in_im + a, re_a, im_a);
            accumulate<Sloped>(term, step_b, in_re + b, in_im + b, re_b, im_b);
        }
        hn::StoreU(re_a, d, out_re + a);
        hn::StoreU(im_a, d, out_im + a);
        hn::StoreU(re_b, d, out_re + b);
        hn::StoreU(im_b, d, out_im + b);
    }
}

void fir_kernel(const fir_filter& filter, int first_step, int count, const float* in_re,
                const float* in_im, float* out_re, float* out_im)
{
    const auto run = filter.sloped ? filter_vectors<true> : filter_vectors<false>;
    run(filter, first_step, count, in_re, in_im, out_re, out_im);
}

} // namespace gr::aofdm::channel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm::channel {

HWY_EXPORT(fir_kernel);

void fir(const fir_filter& filter, int first_step, int count, const float* in_re,
         const float* in_im, float* out_re, float* out_im)
{
    HWY_DYNAMIC_DISPATCH(fir_kernel)(filter, first_step, count, in_re, in_im, out_re, out_im);
}

void fir_plain(const fir_filter& filter, int first_step, int count, const float* in_re,
               const float* in_im, float* out_re, float* out_im)
{
    for (int i = 0; i < count; ++i) {
        std::complex<float> sum;
        for (const fir_term& term : filter.terms) {
            const std::complex<float> in(in_re[i + term.offset], in_im[i + term.offset]);
            sum += (term.weight + static_cast<float>(first_step + i) * term.slope) * in;
        }
        out_re[i] = sum.real();
        out_im[i] = sum.imag();
    }
}

} // namespace gr::aofdm::channel
#endif
