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

/// Follows each path's frequency response and its rate of change through a frame.
/// All bins share one Kalman filter's gains, set by the SNR and by how fast the channel is seen
/// to move. A still channel is simply averaged.
class channel_tracker
{
public:
    channel_tracker(const carrier_grid& grid, int rx_antennas, const noise_estimate& noise,
                    receiver_history& history);

    /// `raw` is the mean of `looks` symbols about `time`, from a channel `spread` samples long.
    void start(const channel_response& raw, double looks, double time, double spread);

    /// Fits the smoothing to the SNR again, after the noise was measured anew.
    void choose_smoother();

    /// The estimate for `time`, which stays valid until the next call.
    const channel_response& at(double time);

    /// Whether at(time) would differ enough from the last answer to matter.
    bool outdated(double time) const;

    /// `error` is what `looks` symbols about `time` show to be missing from at(time). It is spoilt.
    /// Those symbols had `noise_rise` times the steady noise. Returns that rise, or a larger one if
    /// the error shows it.
    double correct(channel_response& error, double looks, double time, double noise_rise);

    /// For how many symbols, up to `most`, the estimate stays good without a correction.
    int patience(int most) const;

    /// How much the channel changes in a symbol, over the noise power.
    double blur() const { return d_speed * d_snr; }

    /// The mean SNR of a path.
    double snr() const { return d_snr; }

    /// The estimate's error, were the channel still, over the noise power.
    double noise_share() const { return d_smoother.noise_gain() / d_looks; }

    /// Carries the speed seen in this frame over to the next.
    void remember();

private:
    template <typename Visit>
    void for_each_path(Visit visit);
    void smooth_with_care(int rx, const spectrum& raw, spectrum& out);
    void measure_snr();
    void learn_speed(const channel_response& error, double variance, double time, bool in_burst);
    void advance(double time);
    double wander() const;

    const carrier_grid& d_grid;
    int d_rx_antennas;
    const noise_estimate& d_noise;
    receiver_history& d_history;
    smoother d_smoother;
    channel_response d_response;
    channel_response d_rate;
    double d_time = 0;
    /// Over the channel's power.
    trend_covariance d_covariance;
    double d_snr = 0;
    double d_looks = 1;
    double d_spread = 0;
    double d_first_looks = 1;

    channel_response d_first;
    double d_first_time = 0;
    double d_first_variance = 0;
    /// The mean square Doppler shift, in radians a symbol: in use, and seen in this frame.
    double d_speed = 0;
    double d_seen_speed = 0;

    channel_response d_predicted;
    double d_predicted_time = 0;
    bool d_corrected = true;
};

} // namespace gr::aofdm
