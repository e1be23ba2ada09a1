// SPDX-License-Identifier: GPL-3.0-or-later
#include "loading/problem.h"
#include "require.h"

#include <algorithm>
#include <cmath>

namespace gr::aofdm::loading {
namespace {

/// The hull up to each level that is asked for, and the empty one at 0.
void build_hulls(const level_table& table, bool every_top,
                 std::array<convex_hull, max_bits + 1>& hulls)
{
    constexpr convex_hull::vertex end{0, infinity, 0, 0};
    convex_hull& hull = hulls[table.levels().back()];
    hull.vertices.fill(end);
    hulls[0] = hull;

    std::size_t size = 0;
    for (const int bits : table.levels()) {
        const double snr = table.required_snr(bits);
        const auto slope_from = [&](const convex_hull::vertex& r) {
            return (snr - r.snr) / (bits - r.bits);
        };
        while (size > 1 && slope_from(hull.vertices[size - 1]) < hull.vertices[size - 2].slope) {
            hull.vertices[--size] = end;
        }
        if (size > 0) {
            convex_hull::vertex& below = hull.vertices[size - 1];
            below.slope = slope_from(below);
            below.gain = bits - below.bits;
        }
        hull.vertices[size++] = {snr, end.slope, bits, 0};
        if (every_top) {
            hulls[bits] = hull;
        }
    }
}

void apply_caps(const subcarriers& channel, const level_table& table, std::uint8_t* top)
{
    std::array<double, max_bits + 1> needed{};
    std::array<std::uint8_t, max_bits + 2> top_by_count{};
    needed.fill(infinity);
    for (std::size_t i = 0; i < table.levels().size(); ++i) {
        top_by_count[i + 1] = table.levels()[i];
        // The slack keeps a level that costs exactly the cap, however the product rounds.
        needed[i] = table.required_snr(table.levels()[i]) * (1 - 1e-15);
    }
    for (std::size_t n = 0; n < channel.count; ++n) {
        const double cap = channel.max_power[n];
        if (!(cap >= 0)) {
            require(false, "max_power holds ", cap, "; a cap must be 0 or more");
        }
        const double most = std::min(cap, 1e200) * channel.snr[n];
        std::size_t count = 0;
        for (std::size_t half = needed.size() / 2; half > 0; half /= 2) {
            count += half * static_cast<std::size_t>(needed[count + half - 1] <= most);
        }
        top[n] = top_by_count[count + static_cast<std::size_t>(needed[count] <= most)];
    }
}

/// True if every value is from min_snr to max_snr. It vectorises, as comparisons do not.
bool all_ordinary(const double* snr, std::size_t count)
{
    const std::uint64_t least = key_of(min_snr);
    const std::uint64_t most = key_of(max_snr);
    std::uint64_t outside = 0;
    for (std::size_t n = 0; n < count; ++n) {
        outside |= (key_of(snr[n]) - least) | (most - key_of(snr[n]));
    }
    return outside >> 63 == 0;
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

problem::problem(const subcarriers& channel, const level_table& table)
    : table(table), snr(channel.snr)
{
    const std::size_t count = channel.count;
    require(count > 0, "snr is empty; it needs at least one subcarrier");
    require(count <= max_subcarriers, "snr has ", count, " subcarriers; the limit is ",
            max_subcarriers);
    const bool ordinary = all_ordinary(snr, count);
    if (!ordinary) {
        check_snr(snr, count);
    }
    build_hulls(table, channel.max_power != nullptr, hulls);

    noise.resize(count);
    std::transform(snr, snr + count, noise.begin(),
                   [](double value) { return 1 / (value + tiny_snr); });
    top.assign(count, table.levels().back());
    std::uint8_t* const tops = top.data();
    if (channel.max_power) {
        apply_caps(channel, table, tops);
    }
    const auto silence_low = [](std::uint8_t bits, double value) {
        return bits * (value >= min_snr);
    };
    if (!ordinary) {
        std::transform(tops, tops + count, snr, tops, silence_low);
    }
    if (channel.mask) {
        std::transform(tops, tops + count, channel.mask, tops,
                       [](std::uint8_t bits, bool silent) { return bits * !silent; });
    }
}

} // namespace gr::aofdm::loading
