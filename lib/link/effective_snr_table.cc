// SPDX-License-Identifier: GPL-3.0-or-later
#include "require.h"
#include <gnuradio/aofdm/internal/link.h>

#include <cmath>

namespace gr::aofdm {

namespace {

double quality_db_of(double mean) { return 10 * std::log10(-std::log(mean)); }

} // namespace

effective_snr_table::effective_snr_table(std::vector<std::array<double, orders>> rows,
                                         double lowest_db, double step_db)
    : d_rows(std::move(rows)), d_lowest_db(lowest_db), d_step_db(step_db)
{
    require(!d_rows.empty(), "the table is empty");
}

const std::array<double, effective_snr_table::orders>& effective_snr_table::row(double snr) const
{
    constexpr double db_an_octave = 3.010299956639812;
    const double place =
        (db_an_octave * std::log2(static_cast<float>(snr)) - d_lowest_db) * (1 / d_step_db) + 0.5;
    const auto last = static_cast<double>(d_rows.size() - 1);
    return d_rows[place > 0 ? static_cast<size_t>(std::min(place, last)) : 0];
}

double effective_snr_table::quality_db(const double* snr, const float* power, const int64_t* bits,
                                       int count) const
{
    double sum = 0;
    int64_t total_bits = 0;
    for (int n = 0; n < count; ++n) {
        sum += row(snr[n] * power[n]).at(bits[n]);
        total_bits += bits[n];
    }
    return quality_db_of(sum / static_cast<double>(total_bits));
}

std::vector<double> effective_snr_table::uniform_quality_db(const double* snr, int count) const
{
    std::array<double, orders> sums{};
    for (int n = 0; n < count; ++n) {
        const auto& more = row(snr[n]);
        for (int bits = 1; bits < orders; ++bits) {
            sums[bits] += more[bits];
        }
    }
    std::vector<double> qualities(orders - 1);
    for (int bits = 1; bits < orders; ++bits) {
        qualities[bits - 1] = quality_db_of(sums[bits] / (count * bits));
    }
    return qualities;
}

} // namespace gr::aofdm
