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
      d_near_nulls(bins_near_nulls()), d_out(padded(grid.bins() + filter_overrun))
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
    filter result{{d_taps}, {}, {}, 0};
    for (const int bin : d_near_nulls) {
        result.near_nulls.push_back(design_local(bin, spread_share, noise));
    }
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

wiener_smoother::local_filter wiener_smoother::design_local(int bin, double spread_share,
                                                            double noise) const
{
    local_filter local{bin, {}, {}};
    std::vector<int>& sources = local.sources;
    for (int other = window_start(bin); other < window_start(bin) + d_taps; ++other) {
        if (d_grid.is_trained(other)) {
            sources.push_back(other);
        }
    }
    const int count = static_cast<int>(sources.size());
    std::vector<double> inverse;
    for (const int row : sources) {
        for (const int column : sources) {
            inverse.push_back(correlation_at(row - column, spread_share) +
                              (row == column ? noise : 0));
        }
    }
    invert_positive(inverse.data(), count);
    const auto own = std::find(sources.begin(), sources.end(), bin) - sources.begin();
    for (int tap = 0; tap < count; ++tap) {
        local.weights.push_back(
            static_cast<float>((tap == own) - noise * inverse[own * count + tap]));
    }
    return local;
}

/// The trained bins whose window holds a null, or holds a DC whose own window does.
std::vector<int> wiener_smoother::bins_near_nulls() const
{
    const auto holds = [&](int bin, int other) {
        return other >= window_start(bin) && other < window_start(bin) + d_taps;
    };
    const std::vector<int>& nulls = d_grid.null_bins();
    const auto holds_null = [&](int bin) {
        const auto next = std::lower_bound(nulls.begin(), nulls.end(), window_start(bin));
        return next != nulls.end() && holds(bin, *next);
    };
    const int dc = d_grid.dc_bin();
    std::vector<int> near;
    for (int bin = 0; bin < d_grid.bins(); ++bin) {
        if (d_grid.is_trained(bin) && (holds_null(bin) || (holds(bin, dc) && holds_null(dc)))) {
            near.push_back(bin);
        }
    }
    return near;
}

int wiener_smoother::window_start(int bin) const
{
    return std::clamp(bin - d_taps / 2, 0, d_grid.bins() - d_taps);
}

void wiener_smoother::apply(spectrum& values)
{
    const int dc = d_grid.dc_bin();
    values[dc] = 0;
    const auto& weights = d_filter->dc_weights;
    values[dc] =
        std::inner_product(weights.begin(), weights.end(), &values[window_start(dc)], cf{});
    filter_band(d_filter->weights, values.data(), d_grid.bins(), d_out.data());
    std::fill_n(&d_out[d_grid.bins()], filter_overrun, cf{});
    for (const local_filter& local : d_filter->near_nulls) {
        cf sum;
        for (size_t i = 0; i < local.sources.size(); ++i) {
            sum += local.weights[i] * values[local.sources[i]];
        }
        d_out[local.bin] = sum;
    }
    for (const int bin : d_grid.null_bins()) {
        d_out[bin] = 0;
        // A null in DC's window spoils its estimate, which no other bin then uses.
        d_out[dc] = bin >= window_start(dc) && bin < window_start(dc) + d_taps ? 0 : d_out[dc];
    }
    values.swap(d_out);
}

} // namespace gr::aofdm
