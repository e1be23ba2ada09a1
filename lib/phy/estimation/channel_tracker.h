// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/kalman_filter.h"
#include "phy/common/receiver_history.h"
#include "phy/estimation/wiener_smoother.h"

namespace gr::aofdm {

/// The noise on each receive antenna's bins, in the forms that its users need.
struct noise_estimate {
    noise_spectra power;
    noise_spectra inverse;
    per_antenna<float> typical{};
};

/// Tracks each path's frequency response and its rate of change through a frame. All bins share one
/// Kalman filter's gains, set by the SNR and the estimated Doppler spread. A static channel is
/// simply averaged.
class channel_tracker
{
public:
    channel_tracker(const carrier_grid& grid, int rx_antennas, const noise_estimate& noise,
                    receiver_history& history);

    /// `raw` is the least-squares estimate from `symbols` symbols centred on `time`. `spread` is
    /// the delay spread in samples. All times are in symbols.
    void start(const channel_response& raw, double symbols, double time, double spread);

    /// Fits the smoothing to the SNR again, after the noise was measured anew.
    void choose_smoother();

    /// The estimate for `time`, which stays valid until the next call.
    const channel_response& at(double time);

    /// Whether at(time) would differ enough from the last answer to matter.
    bool outdated(double time) const;

    /// The Kalman update. `error` is the mean residual against at(time) of `symbols` symbols
    /// centred on `time`, and is overwritten. Those symbols had `noise_rise` times the steady
    /// noise. Returns that rise, or a larger one if the residual shows it.
    double update(channel_response& error, double symbols, double time, double noise_rise);

    /// The number of symbols, up to `most`, for which the prediction needs no update.
    int update_interval(int most) const;

    /// The variance that motion adds to at(time), over the channel's power.
    double prediction_variance(double time) const;

    /// The mean square change of the channel in one symbol, over the noise power.
    double aging_ratio() const { return d_doppler_var * d_snr; }

    /// The RMS Doppler shift that recent frames have shown, in radians per symbol.
    double recent_doppler() const { return std::sqrt(d_history.mean_square_doppler); }

    /// The mean SNR of a path.
    double snr() const { return d_snr; }

    /// The estimate's mean square error in a static channel, over the noise power.
    double relative_mse() const { return d_smoother.noise_gain() / d_symbols; }

    /// Averages this frame's Doppler estimate into the history.
    void save_history();

private:
    template <typename Visit>
    void for_each_path(Visit visit);
    void smooth_weighted(int rx, const spectrum& raw, spectrum& out);
    void measure_snr();
    void estimate_doppler(const channel_response& error, double variance, double time,
                          bool in_burst);
    void advance(double time);
    double process_noise() const;

    const carrier_grid& d_grid;
    int d_rx_antennas;
    const noise_estimate& d_noise;
    receiver_history& d_history;
    wiener_smoother d_smoother;
    channel_response d_response;
    channel_response d_rate;
    double d_time = 0;
    /// Normalised to the channel's power.
    kalman_covariance d_covariance;
    double d_snr = 0;
    double d_symbols = 1;
    double d_spread = 0;
    double d_training_symbols = 1;

    channel_response d_first;
    double d_first_time = 0;
    double d_first_variance = 0;
    /// The mean square Doppler shift, in radians per symbol: in use, and measured in this frame.
    double d_doppler_var = 0;
    double d_frame_doppler_var = 0;

    channel_response d_predicted;
    double d_predicted_time = 0;
    bool d_corrected = true;
};

} // namespace gr::aofdm
