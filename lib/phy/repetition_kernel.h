// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/spectra.h"

namespace gr::aofdm {

/// Sums over a block of samples x[n] and their partners y[n] = x[n + lag].
struct lag_sums {
    cf cross;         ///< conj(x) y
    cf first;         ///< x
    cf second;        ///< y
    float energy = 0; ///< |x|^2 + |y|^2
    float unused = 0; ///< fills a vector, so that adding two of these is one instruction

    lag_sums& operator+=(const lag_sums& more)
    {
        cross += more.cross;
        first += more.first;
        second += more.second;
        energy += more.energy;
        unused += more.unused;
        return *this;
    }
};

/// The sums of `count` consecutive blocks of `length` samples.
void sum_blocks(const cf* samples, int lag, int length, int count, lag_sums* out);
void sum_blocks_plain(const cf* samples, int lag, int length, int count, lag_sums* out);

/// How alike x and y are once their means, and with them any DC, are taken away.
struct repetition {
    /// Of size 0 to 1; its angle is the carrier's turn over the lag. 0 for silence or pure DC.
    std::complex<double> likeness;
    double power = 0;

    repetition(const lag_sums& sums, int length)
    {
        const double share = 1.0 / length;
        const std::complex<double> first(sums.first);
        const std::complex<double> second(sums.second);
        const double varying = sums.energy - share * (std::norm(first) + std::norm(second));
        // Below this, what is left of a constant is rounding error.
        if (varying > 1e-5 * sums.energy + 1e-34) {
            const auto cross = std::complex<double>(sums.cross) - share * std::conj(first) * second;
            likeness = 2 / varying * cross;
            power = varying * share / 2;
        }
    }
};

} // namespace gr::aofdm
