// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"

#include <optional>

namespace gr::aofdm {

/// One antenna's noise on each bin, over its mean level.
struct noise_shape {
    explicit noise_shape(int bins) : ratio(bins, 1), weight(bins), shrunk(bins, 1) {}

    /// Within +-70 dB.
    std::vector<float> ratio;
    /// The number of residuals averaged in each ratio, up to 150.
    std::vector<float> weight;
    /// The ratio, shrunk to 1 where its difference from 1 is not significant.
    std::vector<float> shrunk;
};

/// Every estimate that the demodulator carries from one frame to the next. A frame that fails is
/// read again with a new history, so nothing here can keep the receiver from a good frame.
struct receiver_history {
    explicit receiver_history(int bins) : noise{noise_shape(bins), noise_shape(bins)} {}

    /// The carrier offset in whole subcarriers, which is tried first. It is within the search
    /// range.
    int carrier_shift = 0;
    /// Each antenna's DC offset. It is used only where the frame's own mean agrees with it.
    std::optional<per_antenna<cf>> dc;
    /// The mean square Doppler shift in radians per symbol, up to 0.15.
    double mean_square_doppler = 0;
    /// The variance that phase noise adds in a symbol, from 1e-10 to 0.1.
    double phase_noise = 1e-4;
    /// The number of symbols averaged in that variance, up to 64.
    int phase_noise_symbols = 4;
    per_antenna<noise_shape> noise;
};

} // namespace gr::aofdm
