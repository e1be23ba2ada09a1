// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/api.h>

#include <array>
#include <cstddef>
#include <vector>

/// Bit and power loading. A wrong argument throws std::invalid_argument naming the broken rule.
namespace gr::aofdm::loading {

constexpr int max_bits = 15;
constexpr std::size_t max_subcarriers = 1 << 22;

/// These keep every product and sum far from overflow. An SNR under min_snr counts as zero.
constexpr double min_snr = 1e-60;
constexpr double max_snr = 1e60;
constexpr double max_total_power = 1e100;

/// The numbers of bits that a subcarrier may carry, and the linear SNR that each needs.
/// If 0 is not among them, only a subcarrier that can carry nothing is left empty.
class AOFDM_API level_table
{
public:
    /// b bits need gap * (2^b - 1).
    static level_table from_gap(std::vector<int> levels, double gap_db);

    /// b bits need required_snr[b], which must not fall as b rises but need not be convex.
    level_table(std::vector<int> levels, const std::vector<double>& required_snr);

    /// In rising order, each once.
    const std::vector<int>& levels() const { return d_levels; }
    double required_snr(int bits) const { return d_required_snr[bits]; }

private:
    std::vector<int> d_levels;
    std::array<double, max_bits + 1> d_required_snr{};
};

/// `count` subcarriers. A zero SNR gets no bits; a negative or infinite one, or NaN, is refused.
struct subcarriers {
    const double* snr; ///< linear, at unit power
    std::size_t count;
    const double* max_power = nullptr; ///< a cap for each, if any
    const bool* mask = nullptr;        ///< true where one must stay silent, if any
};

/// The most bits that total_power pays for, at the least power that carries them.
/// Exact, in linear time. Fills `count` values of bits and of power, and returns how many
/// passes the search for the threshold made over the subcarriers.
AOFDM_API int maximize_rate(const subcarriers& channel, const level_table& table,
                            double total_power, int* bits, double* power);

/// Exactly total_bits at the least power; otherwise as maximize_rate.
AOFDM_API int minimize_power(const subcarriers& channel, const level_table& table, long total_bits,
                             int* bits, double* power);

} // namespace gr::aofdm::loading
