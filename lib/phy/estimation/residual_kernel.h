// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/phase_tracker.h"

namespace gr::aofdm {

/// One receive antenna's band of a known symbol. Each array has a value for each bin.
struct comparison {
    int bins;
    int tx_antennas;
    const cf* heard;
    per_antenna<const cf*> response;
    /// 0 where `known` is.
    per_antenna<const cf*> sent;
    const float* known;
    const float* inverse_noise;
    const float* carriers;
    /// With error = heard - expected, these gain error conj(sent) and |error|^2.
    per_antenna<cf*> error;
    float* error_energy;
};

void compare_band(const comparison& band, phase_evidence& sums);

/// The same for the bins from `first` on.
void compare_band_plain(const comparison& band, int first, phase_evidence& sums);

} // namespace gr::aofdm
