// SPDX-License-Identifier: GPL-3.0-or-later
#include "require.h"
#include <gnuradio/aofdm/internal/loading_detail.h>

#include <algorithm>
#include <cmath>

namespace gr::aofdm::loading {

level_table level_table::from_gap(std::vector<int> levels, double gap_db)
{
    require(std::abs(gap_db) <= 200, "gap_db is ", gap_db, "; it must be from -200 to 200");
    const double gap = std::pow(10.0, gap_db / 10);
    std::vector<double> required_snr(max_bits + 1);
    for (int bits = 0; bits <= max_bits; ++bits) {
        required_snr[bits] = gap * ((1 << bits) - 1);
    }
    return {std::move(levels), required_snr};
}

level_table::level_table(std::vector<int> levels, const std::vector<double>& required_snr)
    : d_levels(std::move(levels))
{
    std::sort(d_levels.begin(), d_levels.end());
    d_levels.erase(std::unique(d_levels.begin(), d_levels.end()), d_levels.end());
    for (const int bits : d_levels) {
        require(bits >= 0 && bits <= max_bits, "levels holds ", bits,
                "; each must be a number of bits from 0 to ", max_bits);
    }
    require(!d_levels.empty() && d_levels.back() > 0, "levels must hold a number of bits above 0");
    require(required_snr.size() > static_cast<std::size_t>(d_levels.back()), "required_snr has ",
            required_snr.size(), " values; it needs one for each number of bits from 0 to ",
            d_levels.back());
    require(required_snr[0] == 0, "required_snr[0] is ", required_snr[0],
            "; it is the linear SNR that 0 bits need, so it must be 0");

    int previous = 0;
    for (const int bits : d_levels) {
        const double snr = required_snr[bits];
        require(bits == 0 || (snr >= 1e-30 && snr <= 1e30), "required_snr[", bits, "] is ", snr,
                "; it must be a linear SNR, not dB, from 1e-30 to 1e30");
        require(snr >= required_snr[previous], "required_snr[", bits, "] is ", snr,
                "; it must not be less than required_snr[", previous, "], ",
                required_snr[previous]);
        d_required_snr[bits] = snr;
        previous = bits;
    }
}

long fewest_subcarriers(const level_table& table, long total_bits)
{
    require(total_bits >= 0, "total_bits is ", total_bits, "; it must be 0 or more");
    // Among any `top` lower levels, some add up to a multiple of top, which fewer would carry.
    const int top = table.levels().back();
    const long at_top = std::max(0L, total_bits / top - top);
    std::vector<long> fewest(total_bits - at_top * top + 1, -1);
    fewest[0] = at_top;
    for (int total = 1; total < static_cast<int>(fewest.size()); ++total) {
        for (const int bits : table.levels()) {
            const long others = bits > 0 && bits <= total ? fewest[total - bits] : -1;
            if (others >= 0 && (fewest[total] < 0 || others + 1 < fewest[total])) {
                fewest[total] = others + 1;
            }
        }
    }
    return fewest.back();
}

} // namespace gr::aofdm::loading
