// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"

namespace gr::aofdm {

/// The weights that turn what was heard on the data subcarriers into estimates. With two transmit
/// antennas, subcarriers 2 k and 2 k + 1 are a pair, and the upper's value counts as its conjugate.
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

/// What the weights are made from. Each array has a value for each data subcarrier.
struct combiner_basis {
    const channel_response& channel;
    const noise_spectra& noise;
    const float* power;
    /// Whether a pair's symbols are cleared of each other.
    bool separate;
};

/// The plain twins work on the subcarriers from `first` on.
void design_combiner(const combiner_basis& basis, combiner& out);
void design_combiner_plain(const combiner_basis& basis, int first, combiner& out);

void combine(const combiner& weights, const spectra& heard, cf* estimates);
void combine_plain(const combiner& weights, const spectra& heard, int first, cf* estimates);

} // namespace gr::aofdm
