// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/noise_tracker.h"

#include <algorithm>
#include <utility>

namespace gr::aofdm {

namespace {

// The front end scales the signal to 1, so no SNR above 70 dB is believed.
constexpr float least_noise = 1e-7F;

constexpr float errors_remembered = 150;

// The root of a mean of n squared errors has a relative deviation of 1 / (2 sqrt(n)).
// These are 3.2 and 4.4 deviations, times sqrt(n).
constexpr float uneven = 1.6F;
constexpr float changed = 2.2F;

/// Shrinks a ratio to 1 where chance explains it, and hardly at all where it is far from 1.
inline float believed(float ratio, float weight)
{
    const float excess = std::sqrt(ratio) - 1;
    const float chance = uneven * uneven / (weight * excess * excess + 1e-9F);
    const float root = 1 + excess * (1 - (chance < 1 ? chance : 1));
    return root * root;
}

} // namespace

noise_tracker::noise_tracker(int bins)
    : d_energy(bins), d_count(bins), d_ratio(bins, 1), d_weight(bins), d_past_ratio(bins, 1),
      d_past_weight(bins), d_past_shape(bins, 1)
{
}

void noise_tracker::clear()
{
    std::fill(d_energy.begin(), d_energy.end(), 0.0F);
    std::fill(d_count.begin(), d_count.end(), 1e-6F);
}

void noise_tracker::add(const float* energy, const float* share, int count, float excess)
{
    for (size_t bin = 0; bin < d_energy.size(); ++bin) {
        d_energy[bin] += energy[bin] * (1 / excess);
        d_count[bin] += share[bin] * count;
    }
}

float noise_tracker::find_level() const
{
    // A mean that leaves out what no chance explains, so that an interferer does not raise it.
    const int bins = static_cast<int>(d_energy.size());
    float level = 1e30F;
    for (int pass = 0; pass < 6; ++pass) {
        float energy = 0;
        float count = 0;
#pragma omp simd reduction(+ : energy, count)
        for (int bin = 0; bin < bins; ++bin) {
            const float root = std::sqrt(d_count[bin]) + uneven;
            const float limit = level * root * root;
            const float flattened = d_energy[bin] / d_past_shape[bin];
            energy += flattened < limit ? flattened : limit;
            count += d_count[bin];
        }
        const float before = std::exchange(level, energy / count);
        if (level > 0.97F * before) {
            break;
        }
    }
    return std::max(level, least_noise);
}

float noise_tracker::estimate(std::vector<float>& noise)
{
    const float level = find_level();
    const int bins = static_cast<int>(d_energy.size());
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (int bin = 0; bin < bins; ++bin) {
        const float count = d_count[bin];
        const float now = (d_energy[bin] / count + least_noise) / level;
        const float step = std::sqrt(now / d_past_ratio[bin]) - 1;
        const float remembered = d_past_weight[bin];
        const float past = count * step * step < changed * changed ? remembered : 0;
        d_weight[bin] = past + count;
        d_ratio[bin] = (past * d_past_ratio[bin] + count * now) / d_weight[bin];
        noise[bin] = level * believed(d_ratio[bin], d_weight[bin]);
        total += 1 / noise[bin];
    }
    return bins / total;
}

void noise_tracker::remember()
{
    // Only the shape is kept: ratios that drifted together would skew the next level.
    const int bins = static_cast<int>(d_ratio.size());
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (int bin = 0; bin < bins; ++bin) {
        total += d_ratio[bin] < 2 ? d_ratio[bin] : 2;
    }
    const float scale = bins / total;
    for (int bin = 0; bin < bins; ++bin) {
        d_past_ratio[bin] = scale * d_ratio[bin];
        d_past_weight[bin] = d_weight[bin] < errors_remembered ? d_weight[bin] : errors_remembered;
        d_past_shape[bin] = believed(d_past_ratio[bin], d_past_weight[bin]);
    }
}

} // namespace gr::aofdm
