// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/api.h>

#include <array>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

// The arithmetic that the link does for each report. In NumPy it costs more than several frames.

namespace gr::aofdm {

/// Channel aging: how much the subcarrier amplitudes change over a time lag (their structure
/// function). A change is the mean square difference over the mean power.
class AOFDM_API channel_aging
{
public:
    /// The change between two independent draws of Rayleigh fading, 2 - pi / 2.
    static constexpr double full_change = 0.43;

    /// Takes in a change that was seen between two reports `lag` samples apart.
    void add(double lag, double change);

    /// Bounds on the change over a lag, from those measurements. Fading is smooth, so the change
    /// never falls with the lag, and grows at most as its square. With no measurement, the
    /// coherence time is taken to be 16 frames of `frame_samples`.
    double min_change(double lag) const;
    double max_change(double lag, double frame_samples) const;

private:
    /// Running means for the lags of one octave.
    struct octave {
        int count = 0;
        double squared_lag = 0;
        double change = 0;
    };

    std::array<octave, 48> d_octaves{};
};

/// CSI prediction: each subcarrier's amplitude at the time of sending, from earlier reports.
///
/// An amplitude is modelled as a random process about its long-term mean. A bank of linear
/// predictors covers the range of coherence times. Each is scored on every new report, using only
/// what was known when that frame was sent. The one with the least mean square error is used.
class AOFDM_API predictor
{
public:
    using values = std::vector<double>;
    static constexpr int models = 72;

    /// With `enabled` false, the prediction is the latest report.
    explicit predictor(bool enabled) : d_enabled(enabled) {}

    /// Adds the linear SNRs of the frame at `time`, in samples. When that frame was sent, the
    /// latest report was `horizon` samples old. `after_pause` says that it followed an unusually
    /// long idle time. Throws std::invalid_argument if the number of subcarriers changes.
    void add(int64_t time, values snr, int64_t horizon, bool after_pause);

    bool has_reports() const { return !d_reports.empty(); }

    /// Counts abrupt changes of the channel. Each one discards the earlier reports.
    int epoch() const { return d_epoch; }

    /// The rest throws std::invalid_argument until there is a report.
    values latest_snr() const;

    /// The predicted amplitudes at `time`, and the standard deviation of each one's error.
    std::pair<values, values> predict(int64_t time) const;

    /// The share of the fading, 0 to 1, that is new after `age` samples, beyond what the deviations
    /// allow for. It is 0 unless the report is much older than usual, as it is after a pause.
    double staleness(int64_t age, int64_t frame_samples) const;

    /// The time in samples in which the amplitudes change by about 1 dB, and an allocation goes
    /// stale.
    double lifetime() const;

private:
    /// The square roots of one report's SNRs.
    struct report {
        int64_t time;
        values amplitude;
    };

    const report& latest() const;
    std::vector<double> ages(int64_t time, int first, int end) const;
    void score_models(const report& next, int64_t horizon, bool after_pause);
    void measure_aging(const report& next);

    bool d_enabled;
    int d_epoch = 0;
    int d_count = 0;
    std::deque<report> d_reports;
    values d_mean;
    std::array<double, models> d_errors{};
    int d_best = 0;
    /// The mean horizon of those errors.
    double d_horizon = 0;
    /// Kept when the epoch changes.
    channel_aging d_aging;
};

/// Maps subcarrier SNRs to one effective SNR, through the mean uncertainty of the coded bits. The
/// error model in Python builds the table, and explains the method.
class AOFDM_API effective_snr_table
{
public:
    static constexpr int orders = 11;

    /// `rows[i][bits]` is the sum of the uncertainties of a constellation's bits, at the SNR
    /// `lowest_db + i step_db`. Throws std::invalid_argument if there is no row.
    effective_snr_table(std::vector<std::array<double, orders>> rows, double lowest_db,
                        double step_db);

    /// The effective SNR, which is -ln of the mean. Each array has `count` values.
    double quality_db(const double* snr, const float* power, const int64_t* bits, int count) const;

    /// With 1, 2 ... 10 bits and unit power on every subcarrier.
    std::vector<double> uniform_quality_db(const double* snr, int count) const;

private:
    const std::array<double, orders>& row(double snr) const;

    std::vector<std::array<double, orders>> d_rows;
    double d_lowest_db;
    double d_step_db;
};

/// The bytes of the shortest list of terms.
constexpr int least_packed_bytes = 9;

/// CSI compression: a report's DCT coefficients, quantised with the finest step, from number `step`
/// on, at which they fit in `most_bytes`.
AOFDM_API std::string pack_terms(const std::vector<float>& terms, int step, size_t most_bytes);

/// Throws std::invalid_argument unless `bytes` holds no more than `count` terms.
AOFDM_API std::vector<double> unpack_terms(std::string_view bytes, int count);

} // namespace gr::aofdm
