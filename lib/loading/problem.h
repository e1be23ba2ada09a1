// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/internal/loading_detail.h>

#include <cstdint>
#include <cstring>

namespace gr::aofdm::loading {

/// Added to an SNR before dividing by it: too small to change one that counts, and not zero.
constexpr double tiny_snr = min_snr * 1e-30;

/// The bit pattern of a positive double rises with its value, much as its logarithm does.
inline std::uint64_t key_of(double value)
{
    std::uint64_t key = 0;
    std::memcpy(&key, &value, sizeof key);
    return key;
}

/// The lower convex hull of required SNR against bits, up to some level.
/// Its steps cost more and more for each bit, so the cheapest steps are always the first ones.
struct ladder {
    struct alignas(32) rung {
        double snr;
        double slope; ///< SNR a bit of the step up from here; infinite from the top on
        int bits;
        int gain; ///< the bits of that step
    };
    std::array<rung, max_bits + 2> rungs;
};

/// Checked input, as the search wants it. b bits on n cost required_snr(b) * noise[n].
struct problem {
    problem(const subcarriers& channel, const level_table& table);

    std::size_t size() const { return noise.size(); }
    const ladder& ladder_of(std::size_t n) const { return ladders[top[n]]; }

    const level_table& table;
    const double* snr;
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
