// SPDX-License-Identifier: GPL-3.0-or-later
#include "loading/problem.h"
#include "require.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::aofdm::loading {
namespace {

void build_ladders(const level_table& table, std::array<ladder, max_bits + 1>& ladders)
{
    const auto slope = [&](int from, int to) {
        return (table.required_snr(to) - table.required_snr(from)) / (to - from);
    };
    constexpr double never = std::numeric_limits<double>::infinity();
    ladder hull{};
    hull.slope.fill(never);
    ladders[0] = hull;

    const std::vector<int>& levels = table.levels();
    hull.bits[0] = levels[0];
    ladders[levels[0]] = hull;
    int steps = 0;
    for (std::size_t i = 1; i < levels.size(); ++i) {
        while (steps > 0 && slope(hull.bits[steps], levels[i]) < hull.slope[steps - 1]) {
            hull.slope[--steps] = never;
        }
        hull.slope[steps] = slope(hull.bits[steps], levels[i]);
        hull.bits[++steps] = levels[i];
        ladders[levels[i]] = hull;
    }
}

int top_under_cap(const level_table& table, double snr, double max_power)
{
    int top = 0;
    for (const int bits : table.levels()) {
        // The slack keeps a level that costs exactly the cap, however the product rounds.
        top = table.required_snr(bits) <= max_power * snr * (1 + 1e-15) ? bits : top;
    }
    return top;
}

} // namespace

void check_snr(const double* snr, std::size_t count)
{
    for (std::size_t n = 0; n < count; ++n) {
        if (!(snr[n] >= 0 && snr[n] <= max_snr)) {
            require(!std::isnan(snr[n]), "snr holds NaN at subcarrier ", n,
                    "; use 0 for a subcarrier with no channel");
            require(snr[n] >= 0, "snr holds the negative value ", snr[n], " at subcarrier ", n,
                    "; it must be linear: if these are dB, pass 10 ** (snr_db / 10)");
            require(false, "snr holds ", snr[n], " at subcarrier ", n,
                    "; it must be finite and at most ", max_snr);
        }
    }
}

problem::problem(const subcarriers& channel, const level_table& table) : table(table)
{
    const std::size_t count = channel.count;
    require(count > 0, "snr is empty; it needs at least one subcarrier");
    require(count <= max_subcarriers, "snr has ", count, " subcarriers; the limit is ",
            max_subcarriers);
    check_snr(channel.snr, count);
    build_ladders(table, ladders);

    noise.resize(count);
    top.assign(count, table.levels().back());
    const double* const snr = channel.snr;
    std::transform(snr, snr + count, noise.begin(),
                   [](double value) { return 1 / (value + min_snr * 1e-30); });
    if (channel.max_power) {
        for (std::size_t n = 0; n < count; ++n) {
            const double cap = channel.max_power[n];
            require(cap >= 0, "max_power holds ", cap, "; a cap must be 0 or more");
            top[n] = top_under_cap(table, snr[n], cap);
        }
    }
    for (std::size_t n = 0; n < count; ++n) {
        if (snr[n] < min_snr || (channel.mask && channel.mask[n])) {
            top[n] = 0;
        }
    }
}

} // namespace gr::aofdm::loading
