// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/phase_tracker.h"

namespace gr::aofdm {

/// One receive antenna's band of a known symbol. Each array has a value for each bin.
struct residual_band {
    int bins;
    int tx_antennas;
    const cf* received;
    per_antenna<const cf*> response;
    /// 0 where `known` is.
    per_antenna<const cf*> sent;
    const float* known;
    const float* inverse_noise;
    const float* carriers;
    /// With error = received - expected, these gain error conj(sent) and |error|^2.
    per_antenna<cf*> error;
    float* error_energy;
};

/// Accumulates a band's residuals, and adds its correlation with the expected symbol to `sums`.
void sum_residuals(const residual_band& band, phase_sums& sums);

/// The same for the bins from `first` on.
void sum_residuals_plain(const residual_band& band, int first, phase_sums& sums);

} // namespace gr::aofdm
