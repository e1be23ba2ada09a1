// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimation/residual_kernel.h"

#include "phy/common/fixed_size_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/estimation/residual_kernel.cc"
#include <hwy/foreach_target.h>

#include "phy/common/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {

void residual_lanes(const residual_band& given, phase_sums& sums)
{
    const residual_band band = given;
    int bin = 0;
#if HWY_TARGET != HWY_SCALAR
    vec match = hn::Zero(pairs());
    vec match_moment = match;
    vec energy = match;
    vec energy_moment = match;
    vec energy_second_moment = match;
    for (; bin + complex_lanes <= band.bins; bin += complex_lanes) {
        vec expected = times(load(band.response[0] + bin), load(band.sent[0] + bin));
        if (band.tx_antennas == 2) {
            expected =
                hn::Add(expected, times(load(band.response[1] + bin), load(band.sent[1] + bin)));
        }
        const vec received = hn::Mul(load(band.received + bin), load_real(band.known + bin));
        const vec error = hn::Sub(received, expected);
        for (int tx = 0; tx < band.tx_antennas; ++tx) {
            const vec more = times_conjugate(error, load(band.sent[tx] + bin));
            store(hn::Add(load(band.error[tx] + bin), more), band.error[tx] + bin);
        }
        store_real(hn::Add(load_real(band.error_energy + bin), norm(error)),
                   band.error_energy + bin);

        const vec carrier = load_real(band.carriers + bin);
        const vec weighted = hn::Mul(expected, load_real(band.inverse_noise + bin));
        const vec bin_match = times_conjugate(received, weighted);
        const vec bin_energy = hn::Mul(expected, weighted);
        match = hn::Add(match, bin_match);
        match_moment = hn::MulAdd(carrier, bin_match, match_moment);
        energy = hn::Add(energy, bin_energy);
        energy_moment = hn::MulAdd(carrier, bin_energy, energy_moment);
        energy_second_moment =
            hn::MulAdd(hn::Mul(carrier, carrier), bin_energy, energy_second_moment);
    }
    sums.match += complex_sum(match);
    sums.match_moment += complex_sum(match_moment);
    sums.energy += sum_of_lanes(energy);
    sums.energy_moment += sum_of_lanes(energy_moment);
    sums.energy_second_moment += sum_of_lanes(energy_second_moment);
#endif
    sum_residuals_plain(band, bin, sums);
}

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(residual_lanes);

void sum_residuals(const residual_band& band, phase_sums& sums)
{
    HWY_DYNAMIC_DISPATCH(residual_lanes)(band, sums);
}

void sum_residuals_plain(const residual_band& band, int first, phase_sums& sums)
{
    for (int bin = first; bin < band.bins; ++bin) {
        cf expected;
        for (int tx = 0; tx < band.tx_antennas; ++tx) {
            expected += band.response[tx][bin] * band.sent[tx][bin];
        }
        const cf received = band.known[bin] * band.received[bin];
        for (int tx = 0; tx < band.tx_antennas; ++tx) {
            band.error[tx][bin] += (received - expected) * std::conj(band.sent[tx][bin]);
        }
        band.error_energy[bin] += std::norm(received - expected);
        const float weight = band.inverse_noise[bin];
        sums.add(weight * received * std::conj(expected), weight * std::norm(expected),
                 band.carriers[bin]);
    }
}

} // namespace gr::aofdm
#endif
