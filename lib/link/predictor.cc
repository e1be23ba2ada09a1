// SPDX-License-Identifier: GPL-3.0-or-later
#include "require.h"
#include "vectorised.h"
#include <gnuradio/aofdm/internal/link.h>

#include <algorithm>
#include <cmath>

namespace gr::aofdm {

namespace {

constexpr int order = 5;
constexpr size_t reports_kept = 40;

// Amplitudes that move by less than this, about 0.5 dB, leave an allocation good.
constexpr double harmless_change = 0.004;

// The bank's models: every pair of a noise share and a coherence time in samples.
constexpr std::array<double, 3> noises{0.03, 0.003, 0.3};
constexpr int spans = predictor::models / noises.size();

const auto inverse_spans = [] {
    std::array<double, spans> inverse{};
    for (int i = 0; i < spans; ++i) {
        inverse[i] = std::exp2(0.67 * i - 23);
    }
    return inverse;
}();

using by_model = std::array<double, predictor::models>;

/// [report][model]: the least-squares weights of reports of these ages, for the models from `first`
/// to before `end`. The models are solved side by side, which vectorises.
AOFDM_VECTORISED std::array<by_model, order> weights_of(const std::vector<double>& ages, int first,
                                                        int end)
{
    const auto correlate = [&](double lag, by_model& out) {
        for (int model = first; model < end; ++model) {
            const double distance = lag * inverse_spans[model % spans];
            out[model] = model >= first + spans ? out[model - spans]
                                                : std::exp(-std::min(distance * distance, 50.0));
        }
    };
    const int count = static_cast<int>(ages.size());
    std::array<std::array<by_model, order>, order> among; // NOLINT: only what is written is read
    std::array<by_model, order> weights{};
    for (int i = 0; i < count; ++i) {
        correlate(ages[i], weights[i]);
        for (int model = first; model < end; ++model) {
            among[i][i][model] = 1 + noises[model / spans];
        }
        for (int j = i + 1; j < count; ++j) {
            correlate(ages[i] - ages[j], among[i][j]);
        }
    }
    // Elimination on the upper triangle; a positive definite matrix needs no pivoting.
    for (int i = 0; i < count; ++i) {
        for (int j = i + 1; j < count; ++j) {
            by_model factor; // NOLINT: the same
            for (int model = first; model < end; ++model) {
                factor[model] = among[i][j][model] / among[i][i][model];
                weights[j][model] -= factor[model] * weights[i][model];
            }
            for (int k = j; k < count; ++k) {
                for (int model = first; model < end; ++model) {
                    among[j][k][model] -= factor[model] * among[i][k][model];
                }
            }
        }
    }
    for (int i = count - 1; i >= 0; --i) {
        for (int j = i + 1; j < count; ++j) {
            for (int model = first; model < end; ++model) {
                weights[i][model] -= among[i][j][model] * weights[j][model];
            }
        }
        for (int model = first; model < end; ++model) {
            weights[i][model] /= among[i][i][model];
        }
    }
    return weights;
}

/// The inner product of a - origin and b - origin.
AOFDM_VECTORISED double product_about(const predictor::values& origin, const predictor::values& a,
                                      const predictor::values& b)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t n = 0; n < origin.size(); ++n) {
        sum += (a[n] - origin[n]) * (b[n] - origin[n]);
    }
    return sum;
}

double energy_of(const predictor::values& values)
{
    double sum = 1e-9;
#pragma omp simd reduction(+ : sum)
    for (size_t n = 0; n < values.size(); ++n) { // NOLINT: the pragma takes no range
        sum += values[n] * values[n];
    }
    return sum;
}

} // namespace

void predictor::add(int64_t time, values snr, int64_t horizon, bool after_pause)
{
    require(!has_reports() || snr.size() == d_mean.size(), "a report has ", snr.size(),
            " subcarriers, not ", d_mean.size());
    report next{time, std::move(snr)};
    for (double& value : next.amplitude) {
        value = std::sqrt(value);
    }
    if (has_reports()) {
        measure_aging(next);
        score_models(next, horizon, after_pause);
    }
    d_count = std::min(d_count + 1, 64);
    d_mean.resize(next.amplitude.size());
    for (size_t n = 0; n < d_mean.size(); ++n) {
        d_mean[n] += (next.amplitude[n] - d_mean[n]) * (1.0 / d_count);
    }
    d_reports.push_back(std::move(next));
    if (d_reports.size() > reports_kept) {
        d_reports.pop_front();
    }
}

void predictor::measure_aging(const report& next)
{
    const double energy = energy_of(next.amplitude);
    for (size_t back = 1; back <= d_reports.size(); back *= 2) {
        const report& then = d_reports[d_reports.size() - back];
        const double moved = product_about(then.amplitude, next.amplitude, next.amplitude);
        d_aging.add(static_cast<double>(next.time - then.time),
                    2 * moved / (energy + energy_of(then.amplitude)));
    }
}

double predictor::staleness(int64_t age, int64_t frame_samples) const
{
    const auto lag = static_cast<double>(age);
    const double recent = 4.0 * static_cast<double>(frame_samples);
    // Once errors have been measured at this age, the deviations hold all of the change.
    const double unmeasured = lag > 2 * d_horizon ? 1 : 1 - (d_count - 1) / 8.0;
    if (!d_enabled || lag <= recent || unmeasured <= 0) {
        return 0;
    }
    // Two reports differ by up to twice the error of a prediction, and by their own noise.
    const double allowed_for = std::max(2 * d_errors[d_best], d_aging.min_change(recent));
    const double more =
        unmeasured * std::max(0.0, d_aging.max_change(lag, recent / 4) - allowed_for);
    return more > harmless_change ? more / channel_aging::full_change : 0;
}

void predictor::score_models(const report& next, int64_t horizon, bool after_pause)
{
    int end = static_cast<int>(d_reports.size());
    while (end > 1 && 10 * (next.time - d_reports[end - 1].time) < 9 * horizon) {
        --end;
    }
    const int first = std::max(0, end - order);
    const auto weights = weights_of(ages(next.time, first, end), 0, models);
    by_model errors{};
    errors.fill(product_about(d_mean, next.amplitude, next.amplitude));
    for (int i = first; i < end; ++i) {
        const values& known = d_reports[i].amplitude;
        const double with_next = product_about(d_mean, known, next.amplitude);
        for (int model = 0; model < models; ++model) {
            errors[model] -= 2 * weights[i - first][model] * with_next;
        }
        for (int j = i; j < end; ++j) {
            const double among =
                (i == j ? 1 : 2) * product_about(d_mean, known, d_reports[j].amplitude);
            for (int model = 0; model < models; ++model) {
                errors[model] += weights[i - first][model] * weights[j - first][model] * among;
            }
        }
    }
    const double scale = 1 / energy_of(d_mean);
    // Frequent abrupt changes belong to the channel's statistics, and do not start a new epoch.
    const double min_jump = d_count < 3 ? 4 : d_epoch == 0 || d_count >= 24 ? 0.02 : 0.5;
    // What changed in a pause says nothing of the errors at the usual age.
    const double limit =
        after_pause ? 0.02 + 2 * d_errors[d_best] : std::max(min_jump, 16 * d_errors[d_best]);
    if (scale * errors[d_best] > limit) {
        ++d_epoch;
        d_count = d_best = 0;
        d_errors = {};
        d_horizon = 0;
        d_reports.clear();
        return;
    }
    d_horizon += (static_cast<double>(horizon) - d_horizon) / std::min(d_count, 24);
    for (int model = 0; model < models; ++model) {
        d_errors[model] +=
            (std::min(scale * errors[model], 2.0) - d_errors[model]) / std::min(d_count, 24);
    }
    d_best =
        static_cast<int>(std::min_element(d_errors.begin(), d_errors.end()) - d_errors.begin());
}

std::vector<double> predictor::ages(int64_t time, int first, int end) const
{
    std::vector<double> found;
    for (int i = first; i < end; ++i) {
        found.push_back(static_cast<double>(time - d_reports[i].time));
    }
    return found;
}

const predictor::report& predictor::latest() const
{
    require(has_reports(), "there has been no report");
    return d_reports.back();
}

predictor::values predictor::latest_snr() const
{
    values snr = latest().amplitude;
    for (double& value : snr) {
        value *= value;
    }
    return snr;
}

std::pair<predictor::values, predictor::values> predictor::predict(int64_t time) const
{
    values amplitude = latest().amplitude;
    values deviation(amplitude.size());
    if (!d_enabled) {
        return {amplitude, deviation};
    }
    const int end = static_cast<int>(d_reports.size());
    const int first = std::max(0, end - order);
    const auto weights = weights_of(ages(time, first, end), d_best, d_best + 1);
    amplitude = d_mean;
    for (int i = first; i < end; ++i) {
        const double weight = weights[i - first][d_best];
        const values& known = d_reports[i].amplitude;
        for (size_t n = 0; n < amplitude.size(); ++n) {
            amplitude[n] += weight * (known[n] - d_mean[n]);
        }
    }
    const double share = std::sqrt(std::max(0.0, d_errors[d_best]));
    for (size_t n = 0; n < amplitude.size(); ++n) {
        amplitude[n] = amplitude[n] > 0 ? amplitude[n] : 0;
        deviation[n] = share * d_mean[n];
    }
    return {std::move(amplitude), std::move(deviation)};
}

double predictor::lifetime() const
{
    constexpr double stale = 0.02;
    const report& now = latest();
    const double energy = energy_of(d_mean);
    double samples = HUGE_VAL;
    for (size_t back = 2; back <= std::min<size_t>(d_reports.size(), order + 2); ++back) {
        const report& then = d_reports[d_reports.size() - back];
        const double moved =
            (product_about(then.amplitude, now.amplitude, now.amplitude) + 1e-9) / energy;
        samples = static_cast<double>(now.time - then.time) * std::sqrt(stale / moved);
        if (moved > stale) {
            break;
        }
    }
    return samples;
}

} // namespace gr::aofdm
