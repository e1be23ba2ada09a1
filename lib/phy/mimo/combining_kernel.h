// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"

namespace gr::aofdm {

/// Keeps a division finite on a dead subcarrier, far below any SNR that matters.
constexpr float dead_snr = 1e-12F;

/// The weights that turn what was received on the data subcarriers into estimates. With two
/// transmit antennas, subcarriers 2 k and 2 k + 1 are a pair, and the upper's value counts as its
/// conjugate.
struct combiner {
    int tx_antennas;
    int rx_antennas;
    int subcarriers;
    /// [receive antenna][subcarrier]: on that subcarrier's value, and on its partner's.
    spectra own;
    spectra partner;
    /// Of each estimate, were its subcarrier sent at unit power.
    std::vector<float> snr;
};

/// The inputs from which the weights are computed. Each array has a value for each data subcarrier.
struct combiner_basis {
    const channel_response& channel;
    const noise_spectra& noise;
    const float* power;
    /// Whether to cancel the interference between a pair's symbols (MMSE), or only combine
    /// (Alamouti).
    bool separate;
};

/// The plain twins work on the subcarriers from `first` on.
void design_combiner(const combiner_basis& basis, combiner& out);
void design_combiner_plain(const combiner_basis& basis, int first, combiner& out);

void combine(const combiner& weights, const spectra& received, cf* estimates);
void combine_plain(const combiner& weights, const spectra& received, int first, cf* estimates);

} // namespace gr::aofdm
