// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimation/wiener_smoother.h"
#include "phy/estimation/matrix.h"

#include <algorithm>
#include <numeric>

namespace gr::aofdm {

namespace {

constexpr int spread_classes = 64;

/// The channel's correlation between two bins.
double correlation_at(int lag, double spread_share)
{
    const double angle = two_pi / 2 * spread_share * lag;
    return lag == 0 ? 1 : std::sin(angle) / angle;
}

} // namespace

wiener_smoother::wiener_smoother(const carrier_grid& grid)
    : d_grid(grid), d_taps(std::min(band_filter::max_taps, (grid.bins() - 1) | 1)),
      d_out(padded(grid.bins() + filter_overrun))
{
}

void wiener_smoother::choose(double spread, double snr)
{
    const double share = spread / d_grid.shape().fft_len();
    const int width = std::min(spread_classes, static_cast<int>(std::ceil(share * spread_classes)));
    const int decades = static_cast<int>(std::log10(std::fmin(1e7, std::fmax(1, snr)))) + 1;
    filter& chosen = d_designs[{width, decades}];
    if (chosen.dc_weights.empty()) {
        chosen = design(1.0 * width / spread_classes, std::pow(10.0, -decades));
    }
    d_filter = &chosen;
}

wiener_smoother::filter wiener_smoother::design(double spread_share, double noise) const
{
    // With R the channel's correlation, the filter R / (R + noise) is 1 - noise / (R + noise).
    std::vector<double> correlation(d_taps, 1 + noise);
    for (int lag = 1; lag < d_taps; ++lag) {
        correlation[lag] = correlation_at(lag, spread_share);
    }
    std::vector<double> matrix(d_taps * d_taps);
    for (int i = 0; i < d_taps * d_taps; ++i) {
        matrix[i] = correlation[std::abs(i / d_taps - i % d_taps)];
    }
    invert_positive(matrix.data(), d_taps);
    const auto weight = [&](int row, int tap) {
        return static_cast<float>((row == tap) - noise * matrix[row * d_taps + tap]);
    };
    const int half = d_taps / 2;
    const int dc_row = d_grid.dc_bin() - window_start(d_grid.dc_bin());
    // A filter that is nearly all-pass cannot interpolate a missing bin.
    const float dc_gain = weight(dc_row, dc_row) < 0.95F ? 1 / (1 - weight(dc_row, dc_row)) : 0;
    filter result{{d_taps}, {}, design_nulls(spread_share, noise), 0};
    for (int tap = 0; tap < d_taps; ++tap) {
        result.weights.middle[tap] = weight(half, tap);
        for (int row = 0; row < half; ++row) {
            result.weights.edges[0][tap][row] = weight(row, tap) * cf(1, 1);
            result.weights.edges[1][tap][row] = weight(half + 1 + row, tap) * cf(1, 1);
        }
        result.dc_weights.push_back(dc_gain * weight(dc_row, tap));
        for (int row = 0; row < d_taps; ++row) {
            const int uses = row == half ? d_grid.bins() - 2 * half : 1;
            result.noise_gain += weight(row, tap) * weight(row, tap) * uses / d_grid.bins();
        }
    }
    return result;
}

std::vector<wiener_smoother::null_predictor> wiener_smoother::design_nulls(double spread_share,
                                                                           double noise) const
{
    std::vector<null_predictor> predictors;
    std::vector<double> inverse;
    for (const int bin : d_grid.null_bins()) {
        null_predictor predictor{bin, trained_near(bin), {}};
        const std::vector<int>& sources = predictor.sources;
        const int count = static_cast<int>(sources.size());
        if (count == 0) {
            continue;
        }
        if (predictors.empty() || predictors.back().sources != sources) {
            inverse.clear();
            for (const int row : sources) {
                for (const int column : sources) {
                    inverse.push_back(correlation_at(row - column, spread_share) +
                                      (row == column ? noise : 0));
                }
            }
            invert_positive(inverse.data(), count);
        }
        for (int row = 0; row < count; ++row) {
            double weight = 0;
            for (int column = 0; column < count; ++column) {
                weight += inverse[row * count + column] *
                          correlation_at(bin - sources[column], spread_share);
            }
            predictor.weights.push_back(static_cast<float>(weight));
        }
        predictors.push_back(std::move(predictor));
    }
    return predictors;
}

/// In rising order. It is empty if the filter of no trained bin reaches this one.
std::vector<int> wiener_smoother::trained_near(int bin) const
{
    std::vector<int> near;
    const auto is_enough = [&](int distance) {
        return near.empty() ? distance >= d_taps
                            : static_cast<int>(near.size()) >= d_taps || distance > 2 * d_taps;
    };
    for (int distance = 1; !is_enough(distance); ++distance) {
        for (const int other : {bin - distance, bin + distance}) {
            if (other >= 0 && other < d_grid.bins() && d_grid.is_trained(other)) {
                near.push_back(other);
            }
        }
    }
    std::sort(near.begin(), near.end());
    return near;
}

int wiener_smoother::window_start(int bin) const
{
    return std::clamp(bin - d_taps / 2, 0, d_grid.bins() - d_taps);
}

void wiener_smoother::apply(spectrum& values)
{
    const auto clear_nulls = [&] {
        for (const int bin : d_grid.null_bins()) {
            values[bin] = 0;
        }
    };
    clear_nulls();
    for (const auto& [bin, sources, weights] : d_filter->nulls) {
        for (size_t i = 0; i < sources.size(); ++i) {
            values[bin] += weights[i] * values[sources[i]];
        }
    }
    const int dc = d_grid.dc_bin();
    values[dc] = 0;
    const auto& weights = d_filter->dc_weights;
    values[dc] =
        std::inner_product(weights.begin(), weights.end(), &values[window_start(dc)], cf{});
    filter_band(d_filter->weights, values.data(), d_grid.bins(), d_out.data());
    std::fill_n(&d_out[d_grid.bins()], filter_overrun, cf{});
    values.swap(d_out);
    clear_nulls();
    // Within a notch, the estimate at DC is mostly noise, which would look like a moving channel.
    if (!d_grid.is_trained(dc - 1) && !d_grid.is_trained(dc + 1)) {
        values[dc] = 0;
    }
}

} // namespace gr::aofdm
