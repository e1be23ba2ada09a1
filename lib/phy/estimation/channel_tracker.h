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

    /// For the rest of the frame, updates come only now and then, and from symbols that are
    /// certain.
    void expect_sparse_updates();
    bool is_sparse() const { return d_sparse; }

    /// Makes at() interpolate towards a known symbol that lies ahead, until reach_ahead() updates
    /// the filter with it. `error` is its residual against at(time), and is overwritten. Returns
    /// its noise over the steady noise.
    double look_ahead(channel_response& error, double time);
    void reach_ahead();

    /// Changes the Doppler estimate if the prediction is clearly better or worse than it implies.
    /// `error` is what a symbol's pilots show of error_ratio(time), with this variance.
    void check_prediction(double time, double error, double variance);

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

    /// What the error of at(time) adds to the noise, as a share of it. This counts motion only if
    /// updates are sparse.
    double error_ratio(double time) const;

    /// The mean square change of the channel in one symbol, over the noise power.
    double aging_ratio() const { return d_doppler_var * d_snr; }

    /// The estimate's mean square error in a static channel, over the noise power.
    double relative_mse() const { return d_smoother.noise_gain() / d_symbols; }

    /// The RMS Doppler shift that recent frames have shown, in radians per symbol.
    double recent_doppler() const { return std::sqrt(d_history.mean_square_doppler); }

    /// Whether that change adds much to the residuals.
    bool is_fast_fading() const { return aging_ratio() > fast_aging; }

    /// Smooths values from make_response across subcarriers, which keeps this share of their noise.
    void smooth(spectrum& values) { d_smoother.apply(values); }
    float smoothed_share() const { return d_smoother.noise_gain(); }

    /// The mean SNR of a path.
    double snr() const { return d_snr; }

    /// Averages this frame's Doppler estimate into the history.
    void save_history();

private:
    static constexpr double fast_aging = 0.25;
    /// With sparse updates, a still channel is averaged over about so many known symbols.
    static constexpr double sparse_memory = 16;

    /// The energy of a residual that smoothing kept and removed, over the noise power.
    struct residual_split {
        double kept = 0;
        double removed = 0;
    };

    /// The Kalman smoother's gain on the symbol ahead, and the variance that is left.
    struct interpolation {
        double gain;
        double variance;
    };

    template <typename Visit>
    void for_each_path(Visit visit)
    {
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            for (int tx = 0; tx < d_grid.antennas(); ++tx) {
                visit(rx, tx);
            }
        }
    }

    void smooth_weighted(int rx, const spectrum& raw, spectrum& out);
    void measure_snr();
    residual_split smooth_residual(const channel_response& base, channel_response& error);
    /// `error` is smoothed. `variance` is its own, and `least` the lowest that the filter assumes.
    void correct(const channel_response& error, double time, double variance, double least);
    void remove_overshoot(channel_response& raw, channel_response& smoothed, int symbol);
    interpolation interpolate(double time) const;
    /// The weights of the response and of its rate in the prediction for `time`.
    std::pair<float, float> extrapolation(double time) const;
    int values() const { return d_grid.estimated_bins() * d_rx_antennas * d_grid.antennas(); }
    void estimate_doppler(const channel_response& base, const channel_response& error,
                          double variance, double time, bool in_burst);
    double extrapolated_doppler(double time) const;
    double plausible_history() const;
    void set_doppler(double doppler_var);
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
    /// The least that this frame could have shown.
    double d_doppler_resolution = 0;

    bool d_sparse = false;
    /// The sums of check_prediction since the last update.
    struct {
        double predicted = 0;
        double seen = 0;
        double seen_variance = 0;
        double still = 0;
        double span = 0;
    } d_checked;
    /// The channel as the symbol ahead shows it, that symbol's time, and the variance.
    channel_response d_ahead;
    std::optional<double> d_ahead_time;
    double d_ahead_variance = 0;
    channel_response d_interpolated;

    channel_response d_predicted;
    double d_predicted_time = 0;
    bool d_corrected = true;
};

} // namespace gr::aofdm
