// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/loading.h>

#include <cstdint>

namespace gr::aofdm::loading {

/// The lower convex hull of required SNR against bits, up to some level.
/// Its steps cost more and more for each bit, so the cheapest steps are always the first ones.
struct ladder {
    std::array<std::uint8_t, max_bits + 2> bits; ///< after each number of steps
    std::array<double, max_bits + 1> slope;      ///< SNR a bit of each step; infinite past the end
};

/// Checked input, as the search wants it. b bits on n cost required_snr(b) * noise[n].
struct problem {
    problem(const subcarriers& channel, const level_table& table);

    std::size_t size() const { return noise.size(); }
    const ladder& ladder_of(std::size_t n) const { return ladders[top[n]]; }

    const level_table& table;
    std::vector<double> noise;                ///< 1 / snr
    std::vector<std::uint8_t> top;            ///< the most bits that each can carry
    std::array<ladder, max_bits + 1> ladders; ///< by top
};

/// What the total limits.
enum class budget_of { power, bits };

struct threshold {
    double price; ///< power a bit; no step taken cost more and none left costs less
    double left;  ///< of the budget; negative if the lowest levels alone exceed it
    bool full;    ///< every step was taken
    int passes;
};

/// Takes ladder steps, cheapest bit first, up to the first that the budget does not cover.
/// No allocation has the same number of bits at less power.
threshold take_cheapest_steps(const problem& task, budget_of kind, double budget, int* bits);

/// Changes a few subcarriers of that allocation, whose threshold was `price`, to gain the most
/// bits from `least` to `most` that `spare_power` pays for, at the least power. False if none.
bool exchange_levels(const problem& task, double price, int least, int most, double spare_power,
                     int* bits);

} // namespace gr::aofdm::loading
