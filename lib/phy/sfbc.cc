// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sfbc.h"
#include "vectorised.h"

#include <cstring>

namespace gr::aofdm {

namespace {

constexpr float half_power = M_SQRT1_2;

// Keeps a division finite on a dead subcarrier, far below any SNR that matters.
constexpr float dead_snr = 1e-12F;

} // namespace

void sfbc_encode(const cf* data, const std::vector<int>& bins, spectra& out)
{
    for (size_t n = 0; n + 1 < bins.size(); n += 2) {
        const cf a = half_power * data[n];
        const cf b = half_power * data[n + 1];
        out[0][bins[n]] = a;
        out[1][bins[n]] = b;
        out[0][bins[n + 1]] = -std::conj(b);
        out[1][bins[n + 1]] = std::conj(a);
    }
}

equalizer::equalizer(std::vector<int> bins, int tx_antennas, int rx_antennas,
                     sfbc_detector detector)
    : d_bins(std::move(bins)), d_tx_antennas(tx_antennas), d_rx_antennas(rx_antennas),
      d_detector(detector), d_count(static_cast<int>(d_bins.size()) / tx_antennas),
      d_matched(make_response(static_cast<int>(d_bins.size()))),
      d_gathered(make_spectra(static_cast<int>(d_bins.size()))), d_weights(d_bins.size()),
      d_gain(d_bins.size()), d_overlap(d_count), d_sums(d_bins.size()), d_scale(d_bins.size()),
      d_cancel(d_bins.size()), d_snr(d_bins.size())
{
}

template <typename T>
void equalizer::gather(const std::vector<T>& band, T* __restrict out) const
{
    const int* bins = d_bins.data();
    const T* __restrict values = band.data();
    for (int side = 0; side < d_tx_antennas; ++side) {
        T* __restrict to = out + side * d_count;
#pragma GCC unroll 8
        for (int n = 0, count = d_count, step = d_tx_antennas; n < count; ++n) {
            std::memcpy(to + n, values + bins[step * n + side], sizeof(T));
        }
    }
}

AOFDM_VECTORISED void equalizer::prepare(const channel_response& channel,
                                         const noise_spectra& noise, const float* power)
{
    std::fill(d_gain.begin(), d_gain.end(), 0.0F);
    std::fill(d_overlap.begin(), d_overlap.end(), cf{});
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        gather(noise[rx], d_weights.data());
        for (int tx = 0; tx < d_tx_antennas; ++tx) {
            gather(channel[rx][tx], d_gathered[tx].data());
        }
        d_tx_antennas == 1 ? match_single(rx) : match_pairs(rx);
    }
    if (d_tx_antennas == 2) {
        separate_pairs(power);
        return;
    }
    d_snr = d_gain;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        cf* __restrict matched = d_matched[rx][0].data();
        const float* __restrict gain = d_gain.data();
        for (int n = 0, count = d_count; n < count; ++n) {
            matched[n] *= 1 / (gain[n] + dead_snr);
        }
    }
}

void equalizer::match_single(int rx)
{
    const cf* __restrict response = d_gathered[0].data();
    const float* __restrict noise = d_weights.data();
    cf* __restrict matched = d_matched[rx][0].data();
    float* __restrict gain = d_gain.data();
    const int count = d_count;
    for (int n = 0; n < count; ++n) {
        const float weight = 1 / noise[n];
        matched[n] = weight * std::conj(response[n]);
        gain[n] += weight * std::norm(response[n]);
    }
}

void equalizer::match_pairs(int rx)
{
    // Each antenna gives two equations in the symbols (a, b): the lower bin is h0 a + h1 b, and the
    // upper's conjugate is conj(h1) a - conj(h0) b. `gain` and `overlap` are their Gram matrix.
    const int count = d_count;
    const cf* __restrict h0 = d_gathered[0].data();
    const cf* __restrict h1 = d_gathered[1].data();
    const float* __restrict noise = d_weights.data();
    cf* __restrict on_a = d_matched[rx][0].data();
    cf* __restrict on_b = d_matched[rx][1].data();
    float* __restrict gain = d_gain.data();
    cf* __restrict overlap = d_overlap.data();
    AOFDM_INDEPENDENT
    for (int lower = 0; lower < count; ++lower) {
        const int upper = count + lower;
        const float below = half_power / noise[lower];
        const float above = half_power / noise[upper];
        on_a[lower] = below * std::conj(h0[lower]);
        on_b[lower] = below * std::conj(h1[lower]);
        on_a[upper] = above * h1[upper];
        on_b[upper] = -above * h0[upper];
        gain[lower] += half_power * (below * std::norm(h0[lower]) + above * std::norm(h1[upper]));
        gain[upper] += half_power * (below * std::norm(h1[lower]) + above * std::norm(h0[upper]));
        overlap[lower] += half_power * (below * std::conj(h0[lower]) * h1[lower] -
                                        above * h1[upper] * std::conj(h0[upper]));
    }
}

void equalizer::separate_pairs(const float* __restrict power)
{
    const int count = d_count;
    const float exact = d_detector == sfbc_detector::exact ? 1 : 0;
    const float* __restrict gain = d_gain.data();
    const cf* __restrict overlap = d_overlap.data();
    cf* __restrict cancel = d_cancel.data();
    float* __restrict scale = d_scale.data();
    float* __restrict snr = d_snr.data();
    const auto separate = [&](int own, int other, cf coupling, float rival) {
        const float share = exact * rival / (rival * gain[other] + 1);
        const float kept = at_least(gain[own] - share * std::norm(coupling), 0);
        cancel[own] = share * coupling;
        scale[own] = 1 / (kept + dead_snr);
        // The combiner leaves the other symbol in, as noise.
        return kept / (1 + (1 - exact) * rival * std::norm(coupling) * scale[own]);
    };
    AOFDM_INDEPENDENT
    for (int n = 0; n < count; ++n) {
        snr[2 * n] = separate(n, count + n, overlap[n], power[2 * n + 1]);
        snr[2 * n + 1] = separate(count + n, n, std::conj(overlap[n]), power[2 * n]);
    }
}

AOFDM_VECTORISED void equalizer::apply(const spectra& received, cf* __restrict estimates)
{
    const int count = d_count;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        gather(received[rx], d_gathered[0].data());
        const cf* __restrict heard = d_gathered[0].data();
        const cf* __restrict on_a = d_matched[rx][0].data();
        const cf* __restrict on_b = d_matched[rx][1].data();
        cf* __restrict sums = d_tx_antennas == 1 ? estimates : d_sums.data();
        if (d_tx_antennas == 1) {
            for (int n = 0; n < count; ++n) {
                sums[n] = on_a[n] * heard[n] + (rx > 0 ? sums[n] : 0);
            }
            continue;
        }
        AOFDM_INDEPENDENT
        for (int n = 0; n < count; ++n) {
            const cf upper = std::conj(heard[count + n]);
            sums[n] = on_a[n] * heard[n] + on_a[count + n] * upper + (rx > 0 ? sums[n] : 0);
            sums[count + n] =
                on_b[n] * heard[n] + on_b[count + n] * upper + (rx > 0 ? sums[count + n] : 0);
        }
    }
    if (d_tx_antennas == 1) {
        return;
    }
    const float* __restrict scale = d_scale.data();
    const cf* __restrict sums = d_sums.data();
    const cf* __restrict cancel = d_cancel.data();
    for (int n = 0; n < count; ++n) {
        estimates[2 * n] = scale[n] * (sums[n] - cancel[n] * sums[count + n]);
        estimates[2 * n + 1] = scale[count + n] * (sums[count + n] - cancel[count + n] * sums[n]);
    }
}

} // namespace gr::aofdm
