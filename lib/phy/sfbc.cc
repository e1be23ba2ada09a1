// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sfbc.h"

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
      d_detector(detector), d_direct(make_spectra(static_cast<int>(d_bins.size()))),
      d_conjugate(d_direct), d_snr(d_bins.size())
{
}

void equalizer::prepare(const channel_response& channel, const noise_spectra& noise,
                        const float* power)
{
    if (d_tx_antennas == 1) {
        prepare_single(channel, noise);
        return;
    }
    for (int n = 0; n < static_cast<int>(d_bins.size()); n += 2) {
        prepare_pair(n, channel, noise, power);
    }
}

void equalizer::prepare_single(const channel_response& channel, const noise_spectra& noise)
{
    for (size_t n = 0; n < d_bins.size(); ++n) {
        const int bin = d_bins[n];
        per_antenna<cf> matched{};
        float snr = 0;
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            const float weight = 1 / noise[rx][bin];
            matched[rx] = weight * std::conj(channel[rx][0][bin]);
            snr += weight * std::norm(channel[rx][0][bin]);
        }
        const float scale = 1 / (snr + dead_snr);
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            d_direct[rx][n] = scale * matched[rx];
        }
        d_snr[n] = snr;
    }
}

void equalizer::prepare_pair(int n, const channel_response& channel, const noise_spectra& noise,
                             const float* power)
{
    // Each antenna gives two equations in the symbols (a, b): the lower bin, and the upper's
    // conjugate. `matched` is their matched filter; `gain` and `overlap` are their Gram matrix.
    const int lower = d_bins[n];
    const int upper = d_bins[n + 1];
    std::array<std::array<cf, 2>, 2 * max_antennas> matched{};
    std::array<float, 2> gain{};
    cf overlap = 0;
    const auto add_equation = [&](int row, cf on_a, cf on_b, float noise_power) {
        const float weight = half_power / noise_power;
        matched[row] = {weight * std::conj(on_a), weight * std::conj(on_b)};
        gain[0] += half_power * weight * std::norm(on_a);
        gain[1] += half_power * weight * std::norm(on_b);
        overlap += half_power * matched[row][0] * on_b;
    };
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        const auto& [h0, h1] = channel[rx];
        add_equation(2 * rx, h0[lower], h1[lower], noise[rx][lower]);
        add_equation(2 * rx + 1, std::conj(h1[upper]), -std::conj(h0[upper]), noise[rx][upper]);
    }

    for (int own = 0; own < 2; ++own) {
        const int other = 1 - own;
        const float rival = power[n + other];
        const float share =
            d_detector == sfbc_detector::exact ? rival / (rival * gain[other] + 1) : 0;
        const cf cancel = share * (own == 0 ? overlap : std::conj(overlap));
        const float kept = std::max(0.0F, gain[own] - share * std::norm(overlap));
        const float scale = 1 / (kept + dead_snr);
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            const auto& first = matched[2 * rx];
            const auto& second = matched[2 * rx + 1];
            d_direct[rx][n + own] = scale * (first[own] - cancel * first[other]);
            d_conjugate[rx][n + own] = scale * (second[own] - cancel * second[other]);
        }
        const bool leaks = d_detector == sfbc_detector::combiner;
        d_snr[n + own] = leaks ? kept / (1 + rival * std::norm(overlap) * scale) : kept;
    }
}

void equalizer::apply(const spectra& received, cf* estimates) const
{
    const int count = static_cast<int>(d_bins.size());
    std::fill_n(estimates, count, cf{});
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        const cf* heard = received[rx].data();
        const cf* direct = d_direct[rx].data();
        const cf* conjugate = d_conjugate[rx].data();
        if (d_tx_antennas == 1) {
            for (int n = 0; n < count; ++n) {
                estimates[n] += direct[n] * heard[d_bins[n]];
            }
            continue;
        }
        for (int n = 0; n < count; n += 2) {
            const cf lower = heard[d_bins[n]];
            const cf upper = std::conj(heard[d_bins[n + 1]]);
            estimates[n] += direct[n] * lower + conjugate[n] * upper;
            estimates[n + 1] += direct[n + 1] * lower + conjugate[n + 1] * upper;
        }
    }
}

} // namespace gr::aofdm
