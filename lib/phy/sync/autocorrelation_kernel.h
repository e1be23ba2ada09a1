// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"

namespace gr::aofdm {

/// Sums over a block of samples x[n] and their partners y[n] = x[n + lag]. They fill one vector.
struct lag_sums {
    std::array<float, 8> values{};

    /// Of conj(x) y, of x, of y, and of |x|^2 + |y|^2.
    cf cross() const { return {values[0], values[1]}; }
    cf first() const { return {values[2], values[3]}; }
    cf second() const { return {values[4], values[5]}; }
    float energy() const { return values[6] + values[7]; }

    lag_sums& operator+=(const lag_sums& more)
    {
#pragma omp simd
        for (size_t i = 0; i < values.size(); ++i) {
            values[i] += more.values[i];
        }
        return *this;
    }
};

/// The sums of `count` consecutive blocks of `length` samples.
void sum_blocks(const cf* samples, int lag, int length, int count, lag_sums* out);
void sum_blocks_plain(const cf* samples, int lag, int length, int count, lag_sums* out);

/// The normalised correlation of x and y, after their means, and so any DC, are removed.
struct autocorrelation {
    /// Of magnitude 0 to 1. Its angle is the CFO's phase over the lag. 0 for silence or pure DC.
    cf correlation;
    float power;

    autocorrelation(const lag_sums& sums, int length)
    {
        const float share = 1.0F / length;
        const cf first_mean = share * sums.first();
        const cf second_mean = share * sums.second();
        const float total = share * sums.energy();
        const float varying = total - std::norm(first_mean) - std::norm(second_mean);
        // Below this, what is left of a constant is rounding error.
        const auto alive = static_cast<float>(varying > 1e-5F * total + 1e-35F);
        correlation = 2 * alive / at_least(varying, 1e-35F) *
                      (share * sums.cross() - std::conj(first_mean) * second_mean);
        power = alive * varying / 2;
    }
};

} // namespace gr::aofdm
