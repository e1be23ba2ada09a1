// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/mapping/burst_demapper.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

// Few enough to follow a tone that hops or sweeps.
constexpr int averaging_symbols = 3;

} // namespace

burst_demapper::burst_demapper(int subcarriers)
    : d_nearest(subcarriers), d_errors(subcarriers + 2), d_snr(subcarriers)
{
}

void burst_demapper::demap(symbol_mapper& mapper, const cf* estimates, const float* snr,
                           float noise_rise, int8_t* soft)
{
    mapper.set_snr(snr);
    mapper.demap(estimates, soft);
    d_bits.resize(mapper.bits_per_symbol());
    std::transform(soft, soft + d_bits.size(), d_bits.begin(), [](int8_t bit) { return bit > 0; });
    mapper.fill(d_nearest.data());
    mapper.map_loaded(d_bits.data(), d_nearest.data());

    const allocation& loading = mapper.loading();
    d_symbols = std::min(d_symbols + 1, averaging_symbols);
    float* errors = &d_errors[1];
    for (int n = 0; n < loading.size(); ++n) {
        const float error = loading.is_foreign(n) ? 0 : std::norm(estimates[n] - d_nearest[n]);
        errors[n] += (error * snr[n] - errors[n]) / static_cast<float>(d_symbols);
    }
    for (int n = 0; n < loading.size(); ++n) {
        // In a dense constellation some point is always near, so the pilots count for half.
        const float seen = (errors[n - 1] + 2 * errors[n] + errors[n + 1]) / 4;
        d_snr[n] = snr[n] / std::max(1.0F, (noise_rise + seen) / 2);
    }
    mapper.set_snr(d_snr.data());
    mapper.demap(estimates, soft);
}

} // namespace gr::aofdm
