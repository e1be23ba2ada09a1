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

/// How far a channel's amplitudes move in a given time: their structure function. A change is the
/// mean square difference over the mean power.
class AOFDM_API channel_aging
{
public:
    /// The change between two independent draws of Rayleigh fading, 2 - pi / 2.
    static constexpr double full_change = 0.43;

    /// Takes in a change that was seen between two reports `lag` samples apart.
    void add(double lag, double change);

    /// The bounds that those put on the change over a lag. Fading is smooth, so its change never
    /// falls with the lag, and grows at most as its square. With nothing seen yet, the channel is
    /// taken to last for some frames of this length.
    double least_change(double lag) const;
    double most_change(double lag, double frame_samples) const;

private:
    /// Running means for the lags of one octave.
    struct octave {
        int count = 0;
        double squared_lag = 0;
        double change = 0;
    };

    std::array<octave, 48> d_octaves{};
};

/// Each subcarrier's amplitude at the moment of sending, from reports about earlier moments.
///
/// An amplitude is taken to wander about its own long-term mean. A bank of linear predictors covers
/// every speed from standing still to useless. Each is tried on every report that comes, with only
/// what was known when that frame was sent, and the one that has done best is used.
class AOFDM_API predictor
{
public:
    using values = std::vector<double>;
    static constexpr int models = 72;

    /// With `enabled` false, the latest report stands for the future.
    explicit predictor(bool enabled) : d_enabled(enabled) {}

    /// When the frame measured at `time` was sent, the latest report was `horizon` older.
    /// `after_pause` says that it followed an unusually long silence.
    void add(int64_t time, values snr, int64_t horizon, bool after_pause);

    bool has_reports() const { return !d_reports.empty(); }

    /// Rises when a steady channel jumps, which makes all that was learnt of it void.
    int epoch() const { return d_epoch; }

    /// Whether its amplitudes are off by more than measuring a still channel explains.
    bool is_uncertain() const { return d_errors[d_best] > 0.01; }

    /// The rest throws std::invalid_argument until there is a report.
    values latest_snr() const;

    /// The amplitudes, and the deviation of each from its prediction.
    std::pair<values, values> outlook(int64_t time) const;

    /// The share of the fading, 0 to 1, that is new after `age` samples, beyond what the deviations
    /// allow for. It is 0 unless the report is much older than usual, as it is after a pause.
    double staleness(int64_t age, int64_t frame_samples) const;

    /// The samples in which the amplitudes move by about 1 dB, and an allocation goes stale.
    double lifetime() const;

private:
    struct report {
        int64_t time;
        values amplitude;
    };

    const report& latest() const;
    std::vector<double> ages(int64_t time, int first, int end) const;
    void judge(const report& next, int64_t horizon, bool after_pause);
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
    /// It outlasts a jump.
    channel_aging d_aging;
};

/// Sums of Bhattacharyya numbers over a band. link/error_model.py explains them.
class AOFDM_API overlap_table
{
public:
    static constexpr int orders = 11;

    /// `cells[i][bits]` is a symbol's sum at the SNR `lowest_db + i step_db`.
    overlap_table(std::vector<std::array<double, orders>> cells, double lowest_db, double step_db);

    /// Each array has `count` values.
    double quality_db(const double* snr, const float* power, const int64_t* bits, int count) const;

    /// With 1, 2 ... 10 bits and unit power on every subcarrier.
    std::vector<double> uniform_quality_db(const double* snr, int count) const;

private:
    const std::array<double, orders>& cell(double snr) const;

    std::vector<std::array<double, orders>> d_cells;
    double d_lowest_db;
    double d_step_db;
};

/// The bytes of the shortest list of terms.
constexpr int least_packed_bytes = 9;

/// A report's cosine terms, rounded to the finest step from `step` on at which they fit.
AOFDM_API std::string pack_terms(const std::vector<float>& terms, int step, size_t most_bytes);

/// Throws std::invalid_argument unless `bytes` holds no more than `count` terms.
AOFDM_API std::vector<double> unpack_terms(std::string_view bytes, int count);

} // namespace gr::aofdm
