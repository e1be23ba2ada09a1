// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/front_end.h"

#include <optional>

namespace gr::aofdm {

/// The carrier frequency offset (CFO) in whole subcarriers, as the training shows it.
struct integer_cfo {
    int shift = 0;
    /// Whether the training matched so well that noise or a tone cannot explain it.
    bool is_certain = false;
};

/// Finds the CFO in whole subcarriers, up to a fifth of the sample rate. It compares the products
/// of neighbouring bins with those of the training, since timing and most of the channel cancel
/// in them.
class integer_cfo_search
{
public:
    integer_cfo_search(const carrier_grid& grid, front_end& front, int rx_antennas);

    /// The training's second copy begins at `window`. The front end must be tuned to the fractional
    /// CFO plus `expected`, which is tried first. Nothing if no shift matches.
    std::optional<integer_cfo> find(int64_t window, int expected);

private:
    static constexpr int lags = 2;

    int lag_of(int index) const { return (index + 1) * d_grid.antennas(); }
    void measure_pairs(int64_t window);
    float score_as_tuned() const;
    void score_every_shift();

    const carrier_grid& d_grid;
    front_end& d_front;
    int d_rx_antennas;
    int d_size;
    gr::fft::fft_complex_fwd d_fft;
    /// Every bin from the band's lowest on, and then the first few again.
    spectrum d_bins;
    std::array<spectrum, lags> d_received_pairs;
    std::array<spectrum, lags> d_sent_pairs;
    /// The FFT of the sent pairs, over fft_len, in reverse order.
    std::array<spectrum, lags> d_sent_transforms;
    /// By the shift from the tuning, modulo fft_len.
    std::vector<float> d_scores;
};

} // namespace gr::aofdm
