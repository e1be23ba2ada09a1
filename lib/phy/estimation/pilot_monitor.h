// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimation/burst_detector.h"
#include "phy/estimation/estimator.h"
#include "phy/estimation/level_tracker.h"

namespace gr::aofdm {

/// Compares each symbol's pilots with the channel estimate, to find the symbol's own level, noise
/// and phase. Pilots need no decisions, so this goes on working in a frame that is damaged.
class pilot_monitor
{
public:
    pilot_monitor(const carrier_grid& grid, front_end& front, estimator& estimates,
                  int rx_antennas);

    void start();
    void forget_bursts() { d_bursts.start(); }

    /// Corrects the level of a symbol and of those after it, and sets its `noise_rise`. Returns its
    /// pilots' sums for the phase tracker.
    phase_sums check(received_symbol& symbol);

    /// Whether the last few symbols had no pilots.
    bool missing() const;
    /// Whether the pilots have been missing for so long that the frame must have been cut.
    bool lost() const;

    /// Ends the frame, and returns the bursts that rose above this noise level.
    std::vector<noise_burst> finish(float steady_level) { return d_bursts.finish(steady_level); }

private:
    /// One pilot of the current symbol, on one antenna.
    struct pilot {
        int bin;
        cf expected;
        cf error;
        /// The inverse of its noise power.
        float weight;
        /// What the fit left of its error in the last even and the last odd symbol.
        std::array<cf, 2> left_before;
    };

    /// The least-squares fit of one complex gain per antenna to a symbol's pilots.
    struct pilot_fit {
        phase_sums phase;
        /// For each antenna: the pilots' gain over that expected, less 1, and the variance of its
        /// real part.
        per_antenna<cf> gain_error{};
        per_antenna<float> variance{};
        /// The residual power after the fit, over the noise power; and the same with no allowance
        /// for the channel estimate's error.
        float error = 0;
        float plain_error = 0;

        float amplitude(int rx) const { return std::sqrt(std::norm(1.0F + gain_error[rx])); }
    };

    void read_pilots(const received_symbol& symbol);
    pilot_fit fit_pilots() const;
    /// Weights each pilot by its own error, since a tone may spoil one alone.
    pilot_fit fit_pilots_in_burst();
    void check_motion(const received_symbol& symbol, const pilot_fit& fit);
    bool undo_gain_step(received_symbol& symbol, int rx, float variance);
    /// Returns what pilots that are missing add to the fit's error.
    float track_level(received_symbol& symbol, int rx, float amplitude, float variance);

    const carrier_grid& d_grid;
    front_end& d_front;
    estimator& d_estimator;
    int d_rx_antennas;
    int d_degrees;
    per_antenna<std::vector<pilot>> d_pilots;
    burst_detector d_bursts;
    per_antenna<level_tracker> d_levels;
    float d_loss_score = 0;
    /// The plain error of the last even and the last odd symbol, or 0.
    std::array<float, 2> d_errors_before{};
    /// Of the channel's prediction for the current symbol, over its power.
    float d_fading_variance = 0;
    /// The factor by which the channel estimate's own error raises what the pilots show.
    float d_excess = 1;
};

} // namespace gr::aofdm
