// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/acquisition.h"
#include "phy/sync/autocorrelation_kernel.h"

#include <algorithm>

namespace gr::aofdm {

acquisition::acquisition(const carrier_grid& grid, const sample_buffer& input, front_end& front,
                         receiver_history& history)
    : d_grid(grid), d_input(input), d_front(front), d_history(history), d_profile(grid),
      d_search(grid, front, input.antennas()), d_first(grid.bins()), d_second(grid.bins())
{
}

std::optional<frame_lock> acquisition::lock(int64_t coarse_start)
{
    const int size = d_grid.shape().fft_len();
    const int prefix = d_grid.shape().cp_len();
    const double fraction = fractional_cfo(coarse_start, size + 2 * prefix, true);
    d_front.tune(d_history.carrier_shift + fraction);
    d_front.set_drift(0, 0);
    d_window = d_coarse = coarse_start + prefix + size;
    const auto whole = d_search.find(d_window, d_history.carrier_shift);
    if (!whole) {
        return {};
    }
    if (whole->shift != d_history.carrier_shift) {
        d_front.tune(whole->shift + fraction);
    }
    d_is_certain = whole->is_certain;
    const auto found = refine();
    d_history.carrier_shift = found ? whole->shift : d_history.carrier_shift;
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

} // namespace gr::aofdm
