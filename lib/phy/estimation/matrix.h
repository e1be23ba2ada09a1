// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <utility>

namespace gr::aofdm {

/// Gauss-Jordan in place; a positive definite matrix needs no pivoting.
inline void invert_positive(double* matrix, int size)
{
    for (int pivot = 0; pivot < size; ++pivot) {
        double* base = &matrix[pivot * size];
        const double scale = 1 / base[pivot];
        base[pivot] = 1;
        std::transform(base, base + size, base, [&](double value) { return value * scale; });
        for (int other = 0; other < size; ++other) {
            if (other != pivot) {
                double* row = &matrix[other * size];
                const double factor = std::exchange(row[pivot], 0);
                for (int i = 0; i < size; ++i) {
                    row[i] -= factor * base[i];
                }
            }
        }
    }
}

} // namespace gr::aofdm
