// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/integer_cfo.h"
#include "phy/common/phasors.h"
#include "vectorised.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::aofdm {

namespace {

// A wrong shift scores 2 on average, and above these once in 140 and once in 3e9 tries.
constexpr float min_score = 7;
constexpr float certain_score = 25;

// The offset is taken to be this many times more likely near 0, or near the last one, than far
// away. So the wide search adds few false alarms.
constexpr float near_odds = 10;

} // namespace

integer_cfo_search::integer_cfo_search(const carrier_grid& grid, front_end& front, int rx_antennas)
    : d_grid(grid), d_front(front), d_rx_antennas(rx_antennas), d_size(grid.shape().fft_len()),
      d_fft(d_size), d_bins(d_size + lag_of(lags - 1)), d_scores(d_size)
{
    const spectra& training = grid.training(0);
    const auto sent = [&](int bin) { return training[0][bin] + training[1][bin]; };
    for (int i = 0; i < lags; ++i) {
        for (int bin = 0; bin + lag_of(i) < grid.bins(); ++bin) {
            d_sent_pairs[i].push_back(std::conj(sent(bin)) * sent(bin + lag_of(i)));
        }
        d_received_pairs[i].resize(d_size);
        std::fill_n(d_fft.get_inbuf(), d_size, cf{});
        std::copy(d_sent_pairs[i].begin(), d_sent_pairs[i].end(), d_fft.get_inbuf());
        d_fft.execute();
        for (int k = 0; k < d_size; ++k) {
            const cf value = d_fft.get_outbuf()[(d_size - k) % d_size];
            d_sent_transforms[i].push_back(value / static_cast<float>(d_size));
        }
    }
}

std::optional<integer_cfo> integer_cfo_search::find(int64_t window, int expected)
{
    measure_pairs(window);
    if (score_as_tuned() > certain_score) {
        return integer_cfo{expected, true};
    }
    score_every_shift();
    const int near = std::max(6, d_size / 64);
    const int farthest = d_size / 5 + 1;
    const float far_cost = std::log(near_odds * std::max(1, farthest - near) / near);
    std::optional<integer_cfo> best;
    float best_score = min_score;
    for (int shift = -farthest; shift <= farthest; ++shift) {
        const bool is_near = std::min(std::abs(shift), std::abs(shift - expected)) <= near;
        const int index = shift - expected + (shift < expected ? d_size : 0);
        if (const float score = d_scores[index] - (is_near ? 0 : far_cost); score > best_score) {
            best = {shift, score > certain_score};
            best_score = score;
        }
    }
    return best;
}

AOFDM_VECTORISED void integer_cfo_search::measure_pairs(int64_t window)
{
    for (spectrum& pairs : d_received_pairs) {
        std::fill(pairs.begin(), pairs.end(), cf{});
    }
    const cf turn = phasor(two_pi * d_front.cfo_subcarriers());
    cf* __restrict bins = d_bins.data();
    for (int antenna = 0; antenna < d_rx_antennas; ++antenna) {
        const cf* first = d_front.transform(antenna, window - d_size);
        for (int bin = 0; bin < d_size; ++bin) {
            bins[bin] = turn * first[bin];
        }
        const cf* second = d_front.transform(antenna, window);
        // Limit the magnitudes, so that a few strong bins, such as an interferer's, do not
        // dominate.
        for (int bin = 0; bin < d_size; ++bin) {
            const cf mean = 0.5F * (bins[bin] + second[bin]);
            bins[bin] = mean * (1 / std::sqrt(1 + std::norm(mean)));
        }
        std::copy_n(bins, lag_of(lags - 1), bins + d_size);
        for (int i = 0; i < lags; ++i) {
            const int lag = lag_of(i);
            cf* __restrict pairs = d_received_pairs[i].data();
            for (int bin = 0; bin < d_size; ++bin) {
                pairs[bin] += bins[bin] * std::conj(bins[bin + lag]);
            }
        }
    }
}

float integer_cfo_search::score_as_tuned() const
{
    float total = 0;
    for (int i = 0; i < lags; ++i) {
        const float* parts = parts_of(d_received_pairs[i]);
        const auto count = static_cast<unsigned>(d_sent_pairs[i].size());
        cf match;
        float energy = 0;
        volk_32fc_x2_dot_prod_32fc(&match, d_received_pairs[i].data(), d_sent_pairs[i].data(),
                                   count);
        volk_32f_x2_dot_prod_32f(&energy, parts, parts, 2 * count);
        total += std::norm(match) / (energy + 1e-20F);
    }
    return total;
}

/// The same score for every shift at once, as a cyclic correlation through the FFT.
AOFDM_VECTORISED void integer_cfo_search::score_every_shift()
{
    std::fill(d_scores.begin(), d_scores.end(), 0.0F);
    for (int i = 0; i < lags; ++i) {
        const spectrum& pairs = d_received_pairs[i];
        std::copy(pairs.begin(), pairs.end(), d_fft.get_inbuf());
        d_fft.execute();
        volk_32fc_x2_multiply_32fc(d_fft.get_inbuf(), d_fft.get_outbuf(),
                                   d_sent_transforms[i].data(), d_size);
        d_fft.execute();

        const int count = static_cast<int>(d_sent_pairs[i].size());
        const float* parts = parts_of(pairs);
        const auto energy_of = [&](int bins) {
            return sum_over(2 * bins, [&](int part) { return squared(parts[part]); });
        };
        // The FFT's rounding errors must not count as a match where a window holds no energy.
        const double least_energy = 1e-4 * energy_of(d_size) + 1e-20;
        double energy = energy_of(count);
        for (int shift = 0; shift < d_size; ++shift) {
            const cf match = d_fft.get_outbuf()[shift == 0 ? 0 : d_size - shift];
            d_scores[shift] +=
                std::norm(match) / static_cast<float>(std::max(energy, least_energy));
            const int entering = shift + count - (shift + count < d_size ? 0 : d_size);
            energy += std::norm(pairs[entering]) - std::norm(pairs[shift]);
        }
    }
}

} // namespace gr::aofdm
