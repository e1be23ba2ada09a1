// SPDX-License-Identifier: GPL-3.0-or-later
#include "loading/doubling.h"
#include "require.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::aofdm::loading {
namespace {

/// Every total differs from every other by a multiple of this.
int common_step(const level_table& table)
{
    int step = 0;
    for (const int bits : table.levels()) {
        step = std::gcd(step, bits - table.levels().front());
    }
    return step;
}

void fill_power(const problem& task, const int* bits, double* power)
{
    for (std::size_t n = 0; n < task.size(); ++n) {
        power[n] = task.table.required_snr(bits[n]) * task.noise[n];
    }
}

int most_bits(const subcarriers& channel, const level_table& table, double budget, int* bits,
              double* power)
{
    const problem task(channel, table);
    const threshold found = take_cheapest_steps(task, budget_of::power, budget, bits);
    require(found.left >= 0, "total_power ", budget, " cannot be met: the lowest level, ",
            table.levels().front(), " bits, needs ", budget - found.left,
            " on these subcarriers; add 0 to levels");

    const int step = common_step(table);
    if (!found.full && found.left >= found.price * step) {
        const int most = static_cast<int>(std::min<double>(found.left / found.price, max_bits));
        exchange_levels(task, found.price, step, std::max(step, most), found.left, bits);
    }
    fill_power(task, bits, power);
    return found.passes;
}

int least_power(const subcarriers& channel, const level_table& table, double budget, int* bits,
                double* power)
{
    const problem task(channel, table);
    const threshold found = take_cheapest_steps(task, budget_of::bits, budget, bits);
    const long total_bits = std::lround(budget);
    const long missing = std::lround(found.left);
    require(missing >= 0, "total_bits ", total_bits,
            " cannot be met: the lowest level alone gives ", total_bits - missing,
            " bits; add 0 to levels");
    if (missing > 0) {
        require(!found.full, "total_bits ", total_bits,
                " cannot be met: the usable subcarriers carry at most ", total_bits - missing,
                " bits");
        const int gain = static_cast<int>(missing);
        require(exchange_levels(task, found.price, gain, gain, infinity, bits), "total_bits ",
                total_bits,
                " cannot be met: no choice of the levels on these subcarriers adds up to it");
    }
    fill_power(task, bits, power);
    return found.passes;
}

/// Runs the general search on what the shortcut leaves, or on everything.
template <typename Search>
int load(const subcarriers& channel, const level_table& table, budget_of kind, double budget,
         int* bits, double* power, Search search)
{
    const std::optional<unsettled> rest = settle_most(channel, table, kind, budget, bits, power);
    if (!rest) {
        return search(channel, table, budget, bits, power);
    }
    const std::size_t count = rest->subcarriers.size();
    std::vector<double> snr(count);
    std::vector<int> rest_bits(count);
    std::vector<double> rest_power(count);
    for (std::size_t i = 0; i < count; ++i) {
        snr[i] = channel.snr[rest->subcarriers[i]];
    }
    search({snr.data(), count}, table, rest->budget, rest_bits.data(), rest_power.data());
    for (std::size_t i = 0; i < count; ++i) {
        bits[rest->subcarriers[i]] = rest_bits[i];
        power[rest->subcarriers[i]] = rest_power[i];
    }
    return rest->passes;
}

} // namespace

int maximize_rate(const subcarriers& channel, const level_table& table, double total_power,
                  int* bits, double* power)
{
    require(total_power >= 0 && total_power <= max_total_power, "total_power is ", total_power,
            "; it must be from 0 to ", max_total_power);
    // Rounding in the sum must not cost a bit that fits exactly.
    return load(channel, table, budget_of::power, total_power * (1 + 1e-13), bits, power,
                most_bits);
}

int minimize_power(const subcarriers& channel, const level_table& table, long total_bits, int* bits,
                   double* power)
{
    require(total_bits >= 0 && total_bits < (1L << 53), "total_bits is ", total_bits,
            "; it must be from 0 to 2^53");
    return load(channel, table, budget_of::bits, static_cast<double>(total_bits), bits, power,
                least_power);
}

} // namespace gr::aofdm::loading
