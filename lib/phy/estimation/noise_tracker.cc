// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/estimation/noise_tracker.h"
#include "vectorised.h"

#include <algorithm>
#include <utility>

namespace gr::aofdm {

namespace {

constexpr float max_past_weight = 150;

// The root of a mean of n squared errors has a relative deviation of 1 / (2 sqrt(n)).
// These are 3.2 and 4.4 deviations, times sqrt(n).
constexpr float uneven = 1.6F;
constexpr float changed = 2.2F;

/// Shrinks a ratio to 1 where the difference is not significant, and hardly at all where it is
/// large.
inline float shrunk(float ratio, float weight)
{
    const float excess = std::sqrt(ratio) - 1;
    const float significance = weight * excess * excess;
    const float root = 1 + excess * (1 - uneven * uneven / at_least(significance, uneven * uneven));
    return root * root;
}

} // namespace

noise_tracker::noise_tracker(int bins, noise_shape& past)
    : d_energy(bins), d_count(bins), d_ratio(bins, 1), d_weight(bins), d_certain_ratio(d_ratio),
      d_certain_weight(d_weight), d_past(past), d_flattened(bins), d_limits(bins)
{
}

void noise_tracker::clear()
{
    std::fill(d_energy.begin(), d_energy.end(), 0.0F);
    std::fill(d_count.begin(), d_count.end(), 1e-6F);
}

AOFDM_VECTORISED void noise_tracker::add(const float* energy, const float* share, int count,
                                         float excess, float weight)
{
    for (size_t bin = 0; bin < d_energy.size(); ++bin) {
        d_energy[bin] += energy[bin] * (weight / excess);
        d_count[bin] += share[bin] * (weight * count);
    }
}

void noise_tracker::discount(float excess)
{
    for (size_t bin = 0; bin < d_energy.size(); ++bin) {
        d_energy[bin] /= excess * excess;
        d_count[bin] /= excess;
    }
}

AOFDM_VECTORISED float noise_tracker::find_level()
{
    // A mean with outliers clipped, so that a narrowband interferer does not raise it.
    const int bins = static_cast<int>(d_energy.size());
    const float* counts = d_count.data();
    const float* energy = d_energy.data();
    const float* shape = d_past.shrunk.data();
    float* __restrict flattened = d_flattened.data();
    float* __restrict limits = d_limits.data();
    for (int bin = 0; bin < bins; ++bin) {
        limits[bin] = squared(std::sqrt(counts[bin]) + uneven);
        flattened[bin] = energy[bin] / shape[bin];
    }
    const float count = sum_over(bins, [&](int bin) { return counts[bin]; });
    float level = sum_over(bins, [&](int bin) { return flattened[bin]; }) / count;
    for (int pass = 0; pass < 5; ++pass) {
        const float kept =
            sum_over(bins, [&](int bin) { return at_most(flattened[bin], level * limits[bin]); });
        const float before = std::exchange(level, kept / count);
        if (level > 0.97F * before) {
            break;
        }
    }
    return std::max(level, min_noise);
}

AOFDM_VECTORISED float noise_tracker::estimate(std::vector<float>& noise, float* __restrict inverse)
{
    const float level = find_level();
    const int bins = static_cast<int>(d_energy.size());
    const float* __restrict counts = d_count.data();
    const float* __restrict energy = d_energy.data();
    const float* __restrict past_ratio = d_past.ratio.data();
    const float* __restrict past_weight = d_past.weight.data();
    float* __restrict ratio = d_ratio.data();
    float* __restrict weight = d_weight.data();
    float* __restrict power = noise.data();
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (int bin = 0; bin < bins; ++bin) {
        const float count = counts[bin];
        const float now = (energy[bin] + count * min_noise) / (count * level);
        const float step = std::sqrt(now / past_ratio[bin]) - 1;
        const float past =
            static_cast<float>(count * step * step < changed * changed) * past_weight[bin];
        weight[bin] = past + count;
        ratio[bin] = (past * past_ratio[bin] + count * now) / weight[bin];
        power[bin] = level * shrunk(ratio[bin], weight[bin]);
        inverse[bin] = 1 / power[bin];
        total += inverse[bin];
    }
    return bins / total;
}

void noise_tracker::mark_certain()
{
    d_certain_ratio = d_ratio;
    d_certain_weight = d_weight;
}

AOFDM_VECTORISED void noise_tracker::save_history(bool decisions_ok)
{
    if (!decisions_ok) {
        d_ratio = d_certain_ratio;
        d_weight = d_certain_weight;
    }
    // Only the shape is kept: ratios that drifted together would skew the next level.
    const int bins = static_cast<int>(d_ratio.size());
    const float scale = bins / sum_over(bins, [&](int bin) { return at_most(d_ratio[bin], 2); });
    for (int bin = 0; bin < bins; ++bin) {
        d_past.ratio[bin] = at_least(at_most(scale * d_ratio[bin], 1 / min_noise), min_noise);
        d_past.weight[bin] = d_weight[bin] < max_past_weight ? d_weight[bin] : max_past_weight;
        d_past.shrunk[bin] = shrunk(d_past.ratio[bin], d_past.weight[bin]);
    }
}

} // namespace gr::aofdm
