// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/mimo/combining_kernel.h"

#include "phy/common/fixed_size_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/mimo/combining_kernel.cc"
#include <hwy/foreach_target.h>

#include "phy/common/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

void design_lanes(const combiner_basis& basis, combiner& out)
{
    design_combiner_plain(basis, 0, out);
}

void combine_lanes(const combiner& weights, const spectra& received, cf* estimates)
{
    combine_plain(weights, received, 0, estimates);
}

#else

HWY_INLINE vec partners(vec values) { return hn::Shuffle1032(values); }

/// Multiplies the upper subcarrier's I and Q by 1 or -1.
HWY_INLINE vec upper_signed(vec values, float i, float q)
{
    alignas(16) const float signs[4]{1, 1, i, q};
    return hn::Mul(values, hn::LoadDup128(pairs(), signs));
}

/// design_combiner_plain explains the steps.
template <int tx_antennas, int rx_antennas>
HWY_INLINE void design_at(const combiner_basis& basis, int n, combiner& out)
{
    const vec one = filled(1);
    const vec amplitude = filled(tx_antennas == 1 ? 1 : M_SQRT1_2);
    vec own[rx_antennas];
    vec other[rx_antennas];
    vec gain = filled(0);
    vec coupling = gain;
    for (int rx = 0; rx < rx_antennas; ++rx) {
        const vec weight = hn::Div(one, load_real(&basis.noise[rx][n]));
        vec direct = hn::Mul(amplitude, load(&basis.channel[rx][0][n]));
        direct = tx_antennas == 1 ? direct : upper_signed(direct, -1, 1);
        own[rx] = hn::Mul(weight, conjugate(direct));
        gain = hn::MulAdd(weight, norm(direct), gain);
        if constexpr (tx_antennas == 2) {
            const vec mixed =
                upper_signed(hn::Mul(amplitude, load(&basis.channel[rx][1][n])), 1, -1);
            other[rx] = hn::Mul(weight, conjugate(mixed));
            gain = hn::Add(gain, partners(hn::Mul(weight, norm(mixed))));
            coupling = hn::Add(coupling, times(own[rx], mixed));
        }
    }
    if constexpr (tx_antennas == 1) {
        const vec scale = hn::Div(one, hn::Add(gain, filled(dead_snr)));
        for (int rx = 0; rx < rx_antennas; ++rx) {
            store(hn::Mul(scale, own[rx]), &out.own[rx][n]);
        }
        store_real(gain, &out.snr[n]);
    } else {
        coupling = hn::Add(coupling, conjugate(partners(coupling)));
        const vec pair_power = partners(load_real(basis.power + n));
        const vec share = basis.separate
                              ? hn::Div(pair_power, hn::MulAdd(pair_power, partners(gain), one))
                              : filled(0);
        const vec kept = hn::Max(hn::NegMulAdd(share, norm(coupling), gain), filled(0));
        const vec scale = hn::Div(one, hn::Add(kept, filled(dead_snr)));
        const vec cancel = hn::Mul(share, coupling);
        for (int rx = 0; rx < rx_antennas; ++rx) {
            store(hn::Mul(scale, hn::Sub(own[rx], times(other[rx], cancel))), &out.own[rx][n]);
            store(hn::Mul(scale, hn::Sub(partners(other[rx]), times(partners(own[rx]), cancel))),
                  &out.partner[rx][n]);
        }
        const vec left_in = hn::MulAdd(hn::Mul(pair_power, norm(coupling)), scale, one);
        store_real(basis.separate ? kept : hn::Div(kept, left_in), &out.snr[n]);
    }
}

template <int tx_antennas, int rx_antennas>
void design_all(const combiner_basis& basis, combiner& out)
{
    int n = 0;
    for (; n + complex_lanes <= out.subcarriers; n += complex_lanes) {
        design_at<tx_antennas, rx_antennas>(basis, n, out);
    }
    design_combiner_plain(basis, n, out);
}

void design_lanes(const combiner_basis& basis, combiner& out)
{
    constexpr std::array all{design_all<1, 1>, design_all<1, 2>, design_all<2, 1>,
                             design_all<2, 2>};
    all[2 * out.tx_antennas + out.rx_antennas - 3](basis, out);
}

void combine_lanes(const combiner& weights, const spectra& received, cf* estimates)
{
    const int whole = weights.subcarriers - weights.subcarriers % complex_lanes;
    const bool paired = weights.tx_antennas == 2;
    for (int rx = 0; rx < weights.rx_antennas; ++rx) {
        const cf* values = received[rx].data();
        const cf* own = weights.own[rx].data();
        const cf* partner = weights.partner[rx].data();
        for (int n = 0; n < whole; n += complex_lanes) {
            const vec value = paired ? upper_signed(load(values + n), 1, -1) : load(values + n);
            vec sum = times(load(own + n), value);
            sum = paired ? hn::Add(sum, times(load(partner + n), partners(value))) : sum;
            store(rx > 0 ? hn::Add(sum, load(estimates + n)) : sum, estimates + n);
        }
    }
    if (whole < weights.subcarriers) {
        combine_plain(weights, received, whole, estimates);
    }
}

#endif

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(design_lanes);
HWY_EXPORT(combine_lanes);

void design_combiner(const combiner_basis& basis, combiner& out)
{
    HWY_DYNAMIC_DISPATCH(design_lanes)(basis, out);
}

void combine(const combiner& weights, const spectra& received, cf* estimates)
{
    HWY_DYNAMIC_DISPATCH(combine_lanes)(weights, received, estimates);
}

void design_combiner_plain(const combiner_basis& basis, int first, combiner& out)
{
    // Each antenna gives two equations in a pair's symbols (a, b): the lower subcarrier is
    // h0 a + h1 b, and the upper's conjugate is conj(h1) a - conj(h0) b, each at half the power.
    const bool paired = out.tx_antennas == 2;
    const float amplitude = paired ? M_SQRT1_2 : 1;
    const auto direct = [&](int rx, int n) {
        const cf path = amplitude * basis.channel[rx][0][n];
        return paired && n % 2 == 1 ? -std::conj(path) : path;
    };
    const auto mixed = [&](int rx, int n) {
        const cf path = paired ? amplitude * basis.channel[rx][1][n] : 0;
        return n % 2 == 1 ? std::conj(path) : path;
    };
    // The matched filters of a subcarrier, for its own symbol and for its partner's.
    const auto own = [&](int rx, int n) { return std::conj(direct(rx, n)) / basis.noise[rx][n]; };
    const auto other = [&](int rx, int n) { return std::conj(mixed(rx, n)) / basis.noise[rx][n]; };
    for (int n = first; n < out.subcarriers; ++n) {
        const int m = paired ? n ^ 1 : n;
        // The Gram matrix of those equations.
        float gain = 0;
        float partners_gain = 0;
        cf coupling;
        for (int rx = 0; rx < out.rx_antennas; ++rx) {
            gain += (own(rx, n) * direct(rx, n) + other(rx, m) * mixed(rx, m)).real();
            partners_gain += (own(rx, m) * direct(rx, m) + other(rx, n) * mixed(rx, n)).real();
            coupling += own(rx, n) * mixed(rx, n) + other(rx, m) * direct(rx, m);
        }
        const float pair_power = basis.power[m];
        const float share = basis.separate ? pair_power / (pair_power * partners_gain + 1) : 0;
        const float kept = at_least(gain - share * std::norm(coupling), 0);
        const float scale = 1 / (kept + dead_snr);
        for (int rx = 0; rx < out.rx_antennas; ++rx) {
            out.own[rx][n] = scale * (own(rx, n) - share * coupling * other(rx, n));
            out.partner[rx][n] = scale * (other(rx, m) - share * coupling * own(rx, m));
        }
        // Alamouti's combiner leaves the other symbol in, as noise.
        out.snr[n] = basis.separate ? kept : kept / (1 + pair_power * std::norm(coupling) * scale);
    }
}

void combine_plain(const combiner& weights, const spectra& received, int first, cf* estimates)
{
    const bool paired = weights.tx_antennas == 2;
    for (int n = first; n < weights.subcarriers; ++n) {
        estimates[n] = 0;
        for (int rx = 0; rx < weights.rx_antennas; ++rx) {
            const auto value = [&](int at) {
                return paired && at % 2 == 1 ? std::conj(received[rx][at]) : received[rx][at];
            };
            estimates[n] += weights.own[rx][n] * value(n);
            estimates[n] += paired ? weights.partner[rx][n] * value(n ^ 1) : 0;
        }
    }
}

} // namespace gr::aofdm
#endif
