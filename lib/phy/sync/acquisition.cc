// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/acquisition.h"
#include "phy/common/phasors.h"
#include "phy/sync/autocorrelation_kernel.h"
#include "vectorised.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::aofdm {

namespace {

// A wrong shift scores 2 on average, and above these once in 140 and once in 3e9 tries.
constexpr float min_score = 7;
constexpr float certain_score = 25;

} // namespace

acquisition::acquisition(const carrier_grid& grid, const sample_buffer& input, front_end& front,
                         receiver_history& history)
    : d_grid(grid), d_input(input), d_front(front), d_history(history), d_profile(grid),
      d_max_shift(std::max(6, grid.shape().fft_len() / 64)), d_wide(grid.bins() + 2 * d_max_shift),
      d_first(grid.bins()), d_second(grid.bins())
{
    const spectra& training = grid.training(0);
    const auto sent = [&](int bin) { return training[0][bin] + training[1][bin]; };
    for (int i = 0; i < lags; ++i) {
        const int lag = (i + 1) * grid.antennas();
        for (int bin = 0; bin + lag < grid.bins(); ++bin) {
            d_sent_pairs[i].push_back(std::conj(sent(bin)) * sent(bin + lag));
        }
        d_received_pairs[i].resize(d_wide.size() - lag);
    }
}

std::optional<frame_lock> acquisition::lock(int64_t coarse_start)
{
    const int size = d_grid.shape().fft_len();
    const int prefix = d_grid.shape().cp_len();
    const double fraction = fractional_cfo(coarse_start, size + 2 * prefix, true);
    d_front.tune(fraction);
    d_window = d_coarse = coarse_start + prefix + size;
    const auto integer_cfo = find_integer_cfo(d_window);
    if (!integer_cfo) {
        return {};
    }
    if (*integer_cfo != 0) {
        d_front.tune(*integer_cfo + fraction);
    }
    const auto found = refine();
    d_history.carrier_shift = found ? *integer_cfo : d_history.carrier_shift;
    return found;
}

std::optional<frame_lock> acquisition::refine()
{
    const int size = d_grid.shape().fft_len();
    const int prefix = d_grid.shape().cp_len();
    const int64_t before = d_window;
    d_front.place(before, 0);
    d_front.demodulate(-1, {}, d_first);
    d_front.demodulate(0, {}, d_second);
    const int expected = before == d_coarse ? prefix : prefix / 2;
    const auto span =
        d_profile.locate(d_first.values, d_second.values, d_input.antennas(), expected);
    if (!span) {
        return {};
    }
    d_window = std::clamp(before + span->window_shift, d_coarse - size / 2, d_coarse + size / 2);
    d_front.place(d_window, span->centre - static_cast<double>(d_window - before));

    // With fine timing, the samples that repeat on every path are known, and give an unbiased CFO.
    const double finer = fractional_cfo(d_window - size - prefix, size + prefix, false);
    const double offset = d_front.cfo_subcarriers();
    d_front.tune(offset + std::remainder(finer - offset, 1.0));
    return frame_lock{before + span->first_path - size - 2 * prefix, span->width};
}

void acquisition::save_dc() { d_history.dc = {d_front.dc(0), d_front.dc(1)}; }

double acquisition::fractional_cfo(int64_t first, int length, bool set_level)
{
    cf correlation;
    for (int antenna = 0; antenna < d_input.antennas(); ++antenna) {
        lag_sums sums;
        sum_blocks(d_input.at(antenna, first), d_grid.shape().fft_len(), length, 1, &sums);
        const autocorrelation found(sums, length);
        if (set_level) {
            // The mean holds some of the signal too, but shows when the DC has clearly changed.
            const cf mean = (sums.first() + sums.second()) / (2.0F * length);
            const bool known = d_history.dc && std::norm(mean - (*d_history.dc)[antenna]) <
                                                   10 * found.power / d_grid.bins();
            d_front.set_level(antenna, found.power, known ? (*d_history.dc)[antenna] : mean);
        }
        // Weight each antenna by its SNR.
        correlation += found.correlation / (1.0001F - std::min(1.0F, std::norm(found.correlation)));
    }
    return std::arg(correlation) / two_pi;
}

AOFDM_VECTORISED std::optional<int> acquisition::find_integer_cfo(int64_t window)
{
    const int size = d_grid.shape().fft_len();
    const int count = static_cast<int>(d_wide.size());
    const auto add_window = [&](int antenna, int64_t position, cf turn) {
        const cf* all = d_front.transform(antenna, position);
        for (int i = 0, bin = size - d_max_shift; i < count; bin = 0) {
            const int run = std::min(count - i, size - bin);
            for (int n = 0; n < run; ++n) {
                d_wide[i + n] += turn * all[bin + n];
            }
            i += run;
        }
    };
    for (auto& steps : d_received_pairs) {
        std::fill(steps.begin(), steps.end(), cf{});
    }
    for (int antenna = 0; antenna < d_input.antennas(); ++antenna) {
        std::fill(d_wide.begin(), d_wide.end(), cf{});
        add_window(antenna, window - size, 0.5F * phasor(two_pi * d_front.cfo_subcarriers()));
        add_window(antenna, window, 0.5F);
        // Limit the magnitudes, so that a few strong bins, such as an interferer's, do not
        // dominate.
        for (cf& value : d_wide) {
            value *= 1 / std::sqrt(1 + std::norm(value));
        }
        for (int i = 0; i < lags; ++i) {
            const int lag = (i + 1) * d_grid.antennas();
            for (int bin = 0; bin + lag < count; ++bin) {
                d_received_pairs[i][bin] += d_wide[bin] * std::conj(d_wide[bin + lag]);
            }
        }
    }

    if (score(d_history.carrier_shift) > certain_score) {
        return d_history.carrier_shift;
    }
    std::optional<int> best;
    float best_score = min_score;
    for (int shift = -d_max_shift; shift <= d_max_shift; ++shift) {
        if (const float found = score(shift); found > best_score) {
            best = shift;
            best_score = found;
        }
    }
    return best;
}

float acquisition::score(int shift) const
{
    float total = 0;
    for (int i = 0; i < lags; ++i) {
        const cf* received = &d_received_pairs[i][d_max_shift + shift];
        const auto* parts = reinterpret_cast<const float*>(received);
        const auto count = static_cast<unsigned>(d_sent_pairs[i].size());
        cf match;
        float energy = 0;
        volk_32fc_x2_dot_prod_32fc(&match, received, d_sent_pairs[i].data(), count);
        volk_32f_x2_dot_prod_32f(&energy, parts, parts, 2 * count);
        total += std::norm(match) / (energy + 1e-20F);
    }
    return total;
}

} // namespace gr::aofdm
