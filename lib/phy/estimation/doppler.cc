// SPDX-License-Identifier: GPL-3.0-or-later
// The part of channel_tracker that estimates the Doppler shift.
#include "phy/estimation/channel_tracker.h"
#include "vectorised.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

// At this mean square Doppler shift, in radians per symbol, leakage between the subcarriers limits
// the SNR to about 20 dB, and a prediction fails within a few symbols.
constexpr double max_doppler_var = 0.15;

} // namespace

AOFDM_VECTORISED void channel_tracker::estimate_doppler(const channel_response& base,
                                                        const channel_response& error,
                                                        double variance, double time, bool in_burst)
{
    const int bins = d_grid.bins();
    double moved = 0;
    for_each_path([&](int rx, int tx) {
        const float* now = parts_of(base[rx][tx]);
        const float* missing = parts_of(error[rx][tx]);
        const float* first = parts_of(d_first[rx][tx]);
        const float* inverse = d_noise.inverse[rx].data();
        const auto step = [&](int part) {
            return squared(now[part] + missing[part] - first[part]);
        };
        moved += sum_over(padded(bins), [&](int bin) {
            return (step(2 * bin) + step(2 * bin + 1)) * inverse[bin];
        });
    });
    moved /= d_snr * values();
    const double elapsed = time - d_first_time;
    const double margin = 1 + 1.8 / std::sqrt(values() * d_smoother.noise_gain());
    const double explained = margin * margin * (variance + d_first_variance);
    // A burst's noise power is known only roughly, so the detection threshold is higher there.
    if (in_burst && moved < 4 * explained) {
        return;
    }
    // The midambles' spacing follows this estimate, so there the margin must not bias it.
    const double noise = d_sparse && moved > explained ? variance + d_first_variance : explained;
    d_frame_doppler_var = std::clamp((moved - noise) / (elapsed * elapsed), 0.0, max_doppler_var);
    d_doppler_resolution = explained / (2 * elapsed * elapsed);
    set_doppler(std::max(d_frame_doppler_var, plausible_history()));
    // The distance from the reference saturates beyond this, so take a new reference.
    if (d_doppler_var * elapsed * elapsed > 0.2) {
        for_each_path([&](int rx, int tx) {
            for (int bin = 0; bin < bins; ++bin) {
                d_first[rx][tx][bin] = base[rx][tx][bin] + error[rx][tx][bin];
            }
        });
        d_first_time = time;
        d_first_variance = variance;
        save_history();
    }
}

/// The history, unless this frame clearly shows a far slower channel.
double channel_tracker::plausible_history() const
{
    const double most = 16 * (d_frame_doppler_var + d_doppler_resolution);
    return d_sparse ? std::min(d_history.mean_square_doppler, most) : d_history.mean_square_doppler;
}

void channel_tracker::set_doppler(double doppler_var)
{
    if (doppler_var > d_doppler_var) {
        d_covariance.rate += doppler_var - d_doppler_var;
    } else if (doppler_var < d_doppler_var / 4) {
        // The earlier Doppler estimate was mostly noise, so scale down the rate estimated with it.
        const auto kept = static_cast<float>(4 * doppler_var / d_doppler_var);
        d_covariance.cross *= kept;
        d_covariance.rate *= kept;
        for_each_path([&](int rx, int tx) {
            for (cf& rate : d_rate[rx][tx]) {
                rate *= kept;
            }
        });
    }
    d_doppler_var = doppler_var;
}

void channel_tracker::expect_sparse_updates()
{
    d_sparse = true;
    // The header is so near the training that only fast fading can be told from chance, and the
    // next update may be far away.
    if (d_frame_doppler_var * d_snr < fast_aging) {
        d_frame_doppler_var = 0;
        set_doppler(d_history.mean_square_doppler);
        d_corrected = true;
    }
}

void channel_tracker::check_prediction(double time, double error, double variance)
{
    if (d_ahead_time) {
        return;
    }
    // Over all symbols since the last update: what motion should add, against what was seen.
    auto& [predicted, seen, seen_variance, still, span] = d_checked;
    const double elapsed = time - d_time;
    predicted += (interpolate(time).variance - d_covariance.value) * d_snr;
    still += d_covariance.value * d_snr;
    seen += error;
    seen_variance += variance;
    span += elapsed * (elapsed - 2) * d_snr;
    const double most = std::max(0.0, seen) + 2 * std::sqrt(seen_variance);
    const double least = seen - 4 * std::sqrt(seen_variance);
    // The pilots may be few, so only a large factor counts.
    const bool slower = predicted > 8 * most;
    if (slower || (least > 4 * predicted + 8 * still && span > 0)) {
        d_frame_doppler_var = slower ? d_doppler_var * most / predicted
                                     : std::clamp(seen / span, d_doppler_var, max_doppler_var);
        d_doppler_resolution = d_frame_doppler_var / 2;
        set_doppler(d_frame_doppler_var);
        d_checked = {};
        d_corrected = true;
    }
}

void channel_tracker::save_history()
{
    double& past = d_history.mean_square_doppler;
    past = plausible_history();
    double gain = 0.3;
    if (d_sparse) {
        // A frame with no known symbol far from its training says nothing of a slow channel.
        const double size = squared(std::max(past, d_frame_doppler_var));
        gain *= size / (size + squared(d_doppler_resolution) + 1e-40);
    }
    past = std::fmin(std::fmax(past + gain * (d_frame_doppler_var - past), 0), max_doppler_var);
}

} // namespace gr::aofdm
