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
    /// The SNR gap approximation: b bits need gap * (2^b - 1). Throws unless `gap_db` is -200 to
    /// 200 and `levels` is valid for the constructor.
    static level_table from_gap(std::vector<int> levels, double gap_db);

    /// b bits need the linear SNR required_snr[b], which need not be convex in b. Throws unless the
    /// levels are 0 to max_bits with one above 0, required_snr[0] is 0, and the value at each other
    /// level is 1e-30 to 1e30 and no less than the one before.
    level_table(std::vector<int> levels, const std::vector<double>& required_snr);

    /// In rising order, each once.
    const std::vector<int>& levels() const { return d_levels; }
    /// `bits` must be 0 to max_bits, and is not checked. Gives 0 if it is not a level.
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

/// Rate-adaptive loading: the most bits within `total_power`, at the least power that carries them.
/// It is exact, and takes linear time. Power is linear, in the unit for which `snr` is given.
///
/// Fills `channel.count` values of `bits` and of `power`, and returns the number of passes that the
/// threshold search made. Throws if `channel` is empty or invalid, if `total_power` is not 0 to
/// max_total_power, or if the lowest level alone needs more power.
AOFDM_API int maximize_rate(const subcarriers& channel, const level_table& table,
                            double total_power, int* bits, double* power);

/// Margin-adaptive loading: exactly `total_bits` per OFDM symbol at the least power. The outputs
/// are those of maximize_rate. Throws if `channel` is empty or invalid, or if no choice of levels
/// adds up to `total_bits`.
AOFDM_API int minimize_power(const subcarriers& channel, const level_table& table, long total_bits,
                             int* bits, double* power);

} // namespace gr::aofdm::loading
