// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/pulse_blanker.h"
#include "vectorised.h"

namespace gr::aofdm {

namespace {

// A Gaussian signal passes this many times its mean power in one sample of 5e8.
constexpr float starts_pulse = 20;

// Within a pulse, a sample above this many times the mean power is more likely pulse than signal.
constexpr float within_pulse = 4;

// A pulse has ended after this many samples below that.
constexpr int quiet_samples = 8;

inline float power_of(const cf* samples, int n)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    return squared(parts[2 * n]) + squared(parts[2 * n + 1]);
}

/// The power of a run of samples.
struct stretch {
    float mean_power;
    /// No sample's power is above this.
    float peak_power;
};

inline stretch measure(const cf* samples, int count)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    float energy = 0;
    float largest = 0;
#pragma omp simd reduction(+ : energy) reduction(max : largest)
    for (int part = 0; part < 2 * count; ++part) {
        const float square = squared(parts[part]);
        energy += square;
        largest = at_least(largest, square);
    }
    return {energy / static_cast<float>(count), 2 * largest};
}

} // namespace

void pulse_blanker::restart(int64_t position)
{
    *this = pulse_blanker(d_longest);
    d_checked = position;
    d_block_end = position + block;
}

AOFDM_VECTORISED void pulse_blanker::check(cf* samples, int64_t end)
{
    const int64_t origin = d_checked;
    while (d_checked < end) {
        cf* next = samples + (d_checked - origin);
        const auto count = static_cast<int>(std::min(d_block_end, end) - d_checked);
        const float limit = starts_pulse * d_level;
        if (count == block) {
            if (const stretch whole = measure(next, block); whole.peak_power <= limit) {
                d_checked += block;
                end_block(whole.mean_power);
                continue;
            }
        }
        int passed = 0;
        while (passed < count && power_of(next, passed) <= limit) {
            ++passed;
        }
        d_checked += passed;
        if (passed < count) {
            const int length = end_pulse(next + passed, end - d_checked);
            if (length == 0) {
                return;
            }
            d_checked += length;
        }
        while (d_block_end <= d_checked) {
            end_block(measure(samples + (d_block_end - block - origin), block).mean_power);
        }
    }
}

void pulse_blanker::end_block(float power)
{
    d_powers = {power, d_powers[0]};
    d_level = std::max(d_powers[0], d_powers[1]);
    d_block_end += block;
}

int pulse_blanker::end_pulse(cf* samples, int64_t available)
{
    const float limit = within_pulse * d_level;
    int length = 1;
    for (int n = 1; n < length + quiet_samples; ++n) {
        if (n == available) {
            return 0;
        }
        length = power_of(samples, n) > limit ? n + 1 : length;
        if (length > d_longest) {
            d_level = d_powers[0] = measure(samples, length).mean_power;
            return length;
        }
    }
    for (int n = 0; n < length; ++n) {
        samples[n] = n == 0 || power_of(samples, n) > limit ? 0 : samples[n];
    }
    return length;
}

} // namespace gr::aofdm
