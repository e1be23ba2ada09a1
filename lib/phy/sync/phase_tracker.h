// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/kalman_filter.h"
#include "phy/common/receiver_history.h"

namespace gr::aofdm {

/// Sums over a symbol's known bins. With y received and x expected, both over the noise's
/// deviation, `match` sums y conj(x) and `energy` sums |x|^2. The moments are weighted by the
/// subcarrier index.
struct phase_sums {
    cf match;
    cf match_moment;
    float energy = 0;
    float energy_moment = 0;
    float energy_second_moment = 0;

    void add(cf bin_match, float bin_energy, float carrier)
    {
        match += bin_match;
        match_moment += carrier * bin_match;
        energy += bin_energy;
        energy_moment += carrier * bin_energy;
        energy_second_moment += carrier * carrier * bin_energy;
    }

    /// The phase of what was received against what was expected. Its slope must be small.
    phase_ramp ramp() const;

    /// For a symbol whose noise is 1 / `weight` times what was assumed.
    void scale(float weight)
    {
        match *= weight;
        match_moment *= weight;
        energy *= weight;
        energy_moment *= weight;
        energy_second_moment *= weight;
    }
};

/// A symbol's sums, and the phase that had been removed from it.
struct phase_reading {
    phase_ramp removed;
    phase_sums sums;
};

/// Tracks a frame's common phase error and sampling clock offset, and estimates the phase noise.
class phase_tracker
{
public:
    /// The two Kalman filters, at a time in symbols.
    struct state {
        kalman_filter phase;
        /// In radians per subcarrier.
        kalman_filter slope;
        double time = 0;
    };

    phase_tracker(const waveform& shape, receiver_history& history);

    /// `snr` is that of a subcarrier in the training, from which the carrier offset was found.
    void start(double time, double snr);

    phase_ramp ramp_at(double time) const;

    /// The variances of the two parts of ramp_at(time).
    phase_ramp variance_at(double time) const;

    /// Takes the sums of a symbol that was corrected by `removed`. Returns its residual phase ramp.
    /// Symbols that are `fully_known` also update the phase noise estimate.
    phase_ramp measure(double time, const phase_ramp& removed, const phase_sums& sums,
                       bool fully_known);

    /// Lets symbols be measured again, once more is known of them.
    const state& save() const { return d_state; }
    void restore(const state& saved) { d_state = saved; }

    double cfo_subcarriers() const;
    double clock_ppm() const;

private:
    void advance(state& filters, double time) const;
    void estimate_phase_noise(double error, double variance);

    double d_slope_per_ppm;
    double d_symbols_per_fft;
    int d_fft_len;
    state d_state;
    receiver_history& d_history;
};

} // namespace gr::aofdm
