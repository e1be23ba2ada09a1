// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/burst_detector.h"
#include "phy/estimator.h"
#include "phy/level_tracker.h"

namespace gr::aofdm {

/// Compares each symbol's pilots with the channel estimate, to find the symbol's own level, noise
/// and phase. Pilots need no decisions, so this goes on working in a frame that is damaged.
class pilot_monitor
{
public:
    pilot_monitor(const carrier_grid& grid, front_end& front, estimator& estimates,
                  int rx_antennas);

    void start();

    /// Corrects the level of a symbol and of those after it, and sets its `noise_rise`.
    /// Returns what its pilots say of the phase.
    phase_evidence check(heard_symbol& symbol);

    /// Whether the pilots have been missing for so long that the frame must have been cut.
    bool lost() const;

    /// Ends the frame, once the estimator has.
    std::vector<noise_burst> finish() { return d_bursts.finish(d_estimator.noise_level()); }

private:
    struct pilot_fit {
        phase_evidence phase;
        /// For each antenna: the pilots' amplitude over that expected, and its variance.
        per_antenna<float> amplitude{};
        per_antenna<float> variance{};
        /// What no gain or phase explains, over the noise power.
        float error = 0;
    };

    cf expected_pilot(const channel_response& channel, const heard_symbol& symbol, int rx,
                      int bin) const;
    pilot_fit fit_pilots(const heard_symbol& symbol);
    bool undo_gain_step(heard_symbol& symbol, int rx, float variance);

    const carrier_grid& d_grid;
    front_end& d_front;
    estimator& d_estimator;
    int d_rx_antennas;
    int d_degrees;
    burst_detector d_bursts;
    per_antenna<level_tracker> d_levels;
    float d_suspicion = 0;
};

} // namespace gr::aofdm
