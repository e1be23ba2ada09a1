// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/internal/loading_detail.h>

#include <cstdint>
#include <cstring>
#include <limits>

namespace gr::aofdm::loading {

constexpr double infinity = std::numeric_limits<double>::infinity();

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
struct convex_hull {
    /// A level that lies on the hull.
    struct alignas(32) vertex {
        double snr;
        double slope; ///< SNR per bit of the step up from here; infinite from the top on
        int bits;
        int gain; ///< the bits of that step
    };
    std::array<vertex, max_bits + 2> vertices;
};

/// Checked input, as the search wants it. b bits on n cost required_snr(b) * noise[n].
struct problem {
    problem(const subcarriers& channel, const level_table& table);

    std::size_t size() const { return noise.size(); }
    const convex_hull& hull_of(std::size_t n) const { return hulls[top[n]]; }

    const level_table& table;
    const double* snr;
    std::vector<double> noise;                   ///< 1 / snr
    std::vector<std::uint8_t> top;               ///< the most bits that each can carry
    std::array<convex_hull, max_bits + 1> hulls; ///< by top
};

/// What the total limits.
enum class budget_of { power, bits };

/// The result of the threshold search. The price is the Lagrange multiplier.
struct threshold {
    double price; ///< power per bit; no step taken cost more and none left costs less
    double left;  ///< of the budget; negative if the lowest levels alone exceed it
    bool full;    ///< every step was taken
    int passes;
};

/// Takes hull steps, cheapest bit first, up to the first that the budget does not cover. No
/// allocation has the same number of bits at less power.
threshold take_cheapest_steps(const problem& task, budget_of kind, double budget, int* bits);

/// Changes a few subcarriers of that allocation, whose threshold was `price`, to gain the most
/// bits from `least` to `most` that `spare_power` pays for, at the least power. False if none.
bool exchange_levels(const problem& task, double price, int least, int most, double spare_power,
                     int* bits);

} // namespace gr::aofdm::loading
