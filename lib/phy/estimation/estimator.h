// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimation/channel_tracker.h"
#include "phy/estimation/noise_tracker.h"
#include "phy/sync/front_end.h"
#include "phy/sync/phase_tracker.h"

namespace gr::aofdm {

/// Estimates the channel and the noise from known symbols: first the training, then the re-encoded
/// decisions of the decoder (decision-directed estimation).
class estimator
{
public:
    estimator(const carrier_grid& grid, int rx_antennas, receiver_history& history);

    /// Symbols -1, 0 and, for two antennas, 1, of a channel `spread` samples long about delay 0.
    void start(const received_symbol* training, double spread);

    /// Subtracts the expected symbol from the received one, on the bins where `known` is 1. The
    /// residuals accumulate until `update`. Returns the sums for the phase tracker.
    phase_sums add_residuals(const received_symbol& symbol, const std::vector<float>& known);

    /// Updates the channel and the noise from the residuals. `mean_left` is the symbols' mean phase
    /// error, which is kept out of the channel estimate.
    void update(const std::vector<float>& known, const phase_ramp& mean_left);
    void clear_residuals();

    /// For the rest of the frame, updates come only now and then, and from symbols that are
    /// certain.
    void expect_sparse_updates();

    /// Lets the channel estimate use a midamble that lies ahead. A step of gain, and the phase that
    /// is due to offsets, are left out, since the pilots will follow those. `offset_variance` is
    /// the phase tracker's. Returns that phase, or nothing if the midamble is missing.
    std::optional<phase_reading> look_ahead(received_symbol& midamble,
                                            const phase_ramp& offset_variance);

    /// The noise so far was that of a burst. The pilots show `level` now, as in noise_level().
    void restart_noise(float level);

    /// Makes this frame's Doppler shift and the shape of its noise part of the history.
    void save_history(bool decoded_ok);

    /// The noise between the bursts: on each bin, and as in noise_level(). Wrong decisions make it
    /// seem too low, so after those it is at least what the header showed.
    noise_spectra steady_noise(bool decoded_ok) const;
    float steady_level(bool decoded_ok) const;

    channel_tracker& channel() { return d_channel; }
    const noise_estimate& noise() const { return d_noise; }

    /// The typical noise power, as a mean over the antennas.
    float noise_level() const
    {
        return (d_noise.typical[0] + d_noise.typical[d_rx_antennas - 1]) / 2;
    }

    /// The training's least-squares response at one bin, where `received(i)` is that bin of
    /// training symbol i - 1.
    template <typename Received>
    cf from_training(int tx, int bin, Received received) const
    {
        if (bin % d_grid.antennas() == tx) {
            return 0.5F * (received(0) + received(1)) * std::conj(d_grid.training(0)[tx][bin]);
        }
        return received(2) * std::conj(d_grid.training(1)[tx][bin]);
    }

private:
    void average_residuals(const phase_ramp& mean_left);
    float amplitude_step(int rx, const received_symbol& symbol);
    void update_noise();
    float noise_correction(int rx, bool decoded_ok) const;

    const carrier_grid& d_grid;
    int d_rx_antennas;
    noise_estimate d_noise;
    per_antenna<noise_tracker> d_noise_trackers;
    channel_tracker d_channel;
    std::vector<float> d_everywhere;
    std::vector<float> d_in_band;
    std::vector<float> d_carriers;
    int d_updates = 0;
    double d_copies_apart = 0;
    /// The typical noise as measured without the decoder's decisions.
    per_antenna<float> d_early_noise{};
    bool d_noise_outdated = false;

    /// Sums over the symbols compared: error times conj(sent), |error|^2, and |sent|^2.
    channel_response d_error;
    noise_spectra d_error_energy;
    std::vector<float> d_sent_energy;
    int d_compared = 0;
    double d_time_sum = 0;
    double d_rise_sum = 0;
};

} // namespace gr::aofdm
