// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/smoother.h"
#include "vectorised.h"
#include <gnuradio/aofdm/matrix.h>

#include <algorithm>

namespace gr::aofdm {

namespace {

constexpr int most_taps = 25;
constexpr int block = 32;
constexpr int edge_block = 16;
constexpr int spread_classes = 64;

/// Sums `terms` terms for each of `width` outputs, which stay in registers meanwhile.
template <int width, typename Term>
void sum_block(int terms, float* out, Term term)
{
    std::array<float, width> sums{};
    for (int n = 0; n < terms; ++n) {
#pragma GCC unroll 32
        for (int i = 0; i < width; ++i) {
            sums[i] += term(n, i);
        }
    }
    std::copy(sums.begin(), sums.end(), out);
}

} // namespace

smoother::smoother(const carrier_grid& grid)
    : d_grid(grid), d_taps(std::min(most_taps, (grid.bins() - 1) | 1)),
      d_in(2 * grid.bins() + block), d_out(2 * grid.bins() + block)
{
}

void smoother::choose(double spread, double snr)
{
    const double share = spread / d_grid.shape().fft_len();
    const int width = std::min(spread_classes, static_cast<int>(std::ceil(share * spread_classes)));
    const int decades = static_cast<int>(std::log10(std::fmin(1e7, std::fmax(1, snr)))) + 1;
    filter& chosen = d_designs[{width, decades}];
    if (chosen.weights.empty()) {
        chosen = design(1.0 * width / spread_classes, std::pow(10.0, -decades));
    }
    d_filter = &chosen;
}

smoother::filter smoother::design(double spread_share, double noise) const
{
    // With R the channel's correlation, the filter R / (R + noise) is 1 - noise / (R + noise).
    std::vector<double> correlation(d_taps, 1 + noise);
    for (int lag = 1; lag < d_taps; ++lag) {
        const double angle = two_pi / 2 * spread_share * lag;
        correlation[lag] = std::sin(angle) / angle;
    }
    std::vector<double> matrix(d_taps * d_taps);
    for (int i = 0; i < d_taps * d_taps; ++i) {
        matrix[i] = correlation[std::abs(i / d_taps - i % d_taps)];
    }
    invert_positive(matrix.data(), d_taps);
    filter result;
    std::vector<float> row_gains(d_taps);
    for (int i = 0; i < d_taps * d_taps; ++i) {
        const auto weight = static_cast<float>((i / d_taps == i % d_taps) - noise * matrix[i]);
        result.weights.push_back(weight);
        row_gains[i / d_taps] += weight * weight;
    }
    result.weights.resize(matrix.size() + block);
    result.noise_gain = 0;
    for (int bin = 0; bin < d_grid.bins(); ++bin) {
        result.noise_gain += row_gains[bin - window_start(bin)] / d_grid.bins();
    }
    return result;
}

int smoother::window_start(int bin) const
{
    return std::clamp(bin - d_taps / 2, 0, d_grid.bins() - d_taps);
}

AOFDM_VECTORISED void smoother::apply(spectrum& values)
{
    const int bins = d_grid.bins();
    const int dc = d_grid.dc_bin();
    const int start = window_start(dc);
    const float* row = &d_filter->weights[(dc - start) * d_taps];
    cf others = values[dc] = 0;
    for (int i = 0; i < d_taps; ++i) {
        others += row[i] * values[start + i];
    }
    // A filter that passes nearly everything has nothing to say about a missing bin.
    values[dc] = row[dc - start] < 0.95F ? others / (1 - row[dc - start]) : 0;

    for (int bin = 0; bin < bins; ++bin) {
        d_in[bin] = values[bin].real();
        d_in[bins + bin] = values[bin].imag();
    }
    filter_part(d_in.data(), d_out.data());
    filter_part(&d_in[bins], &d_out[bins]);
    for (int bin = 0; bin < bins; ++bin) {
        values[bin] = {d_out[bin], d_out[bins + bin]};
    }
}

AOFDM_VECTORISED void smoother::filter_part(const float* __restrict in, float* __restrict out) const
{
    const int bins = d_grid.bins();
    const int half = d_taps / 2;
    const int last_window = bins - d_taps;
    const float* weights = d_filter->weights.data();
    const int taps = d_taps;
    // Each block's last values may be wrong, and are written over by the next.
    sum_block<edge_block>(taps, out,
                          [&](int tap, int i) { return weights[tap * taps + i] * in[tap]; });
    for (int first = 0; first <= last_window; first += block) {
        // The middle row is symmetric, so its centre counts here as two halves.
        sum_block<block>(half + 1, out + half + first, [&](int tap, int i) {
            const float weight = weights[half * taps + tap] * (tap == half ? 0.5F : 1);
            return weight * (in[first + tap + i] + in[first + taps - 1 - tap + i]);
        });
    }
    sum_block<edge_block>(taps, out + bins - half, [&](int tap, int i) {
        return weights[tap * taps + half + 1 + i] * in[last_window + tap];
    });
}

} // namespace gr::aofdm
