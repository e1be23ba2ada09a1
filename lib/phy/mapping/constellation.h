// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/constellation.h>

#include <array>

namespace gr::aofdm {

/// A constellation on the grid of odd integers. Label bits 0, 2, 4 ... are I's; the others Q's.
struct constellation {
    int bits = 0;
    float grid_energy = 0;
    std::vector<std::complex<float>> points;
};

const constellation& constellation_of(int bits);

constexpr bool is_cross(int bits) { return bits >= 5 && bits % 2 == 1; }

/// The Gray label of an odd `level` on I (axis 0) or Q (axis 1) of a rectangle of 2**bits points.
constexpr unsigned axis_label(int bits, int axis, int level)
{
    const int count = (bits + 1 - axis) / 2;
    unsigned label = 0;
    for (int bit = 0; bit < count; ++bit) {
        label |= unsigned{level > 0} << (2 * bit + axis);
        level = (1 << (count - 1 - bit)) - (level > 0 ? level : -level);
    }
    return label;
}

/// A cross is that rectangle with its outer columns moved to be outer rows. In the first quadrant
/// it is three parts. On each axis a part holds the odd positions from `low` to `high`, and the
/// one at x has the label of the rectangle's level `offset + sign * x`. All but `sign` are in
/// units.
struct cross_side {
    int low;
    int high;
    int offset;
    int sign;
};
constexpr std::array<std::array<cross_side, 2>, 3> cross_parts{{
    {{{0, 3, 0, 1}, {0, 2, 0, 1}}},
    {{{1, 2, 2, 1}, {2, 3, 4, -1}}},
    {{{0, 1, 4, -1}, {2, 3, -2, 1}}},
}};
constexpr int cross_unit(int bits) { return (1 << bits / 2) / 2; }

/// Of a position in the first quadrant, or its mirror image.
constexpr unsigned cross_label(int bits, int part, int axis, int position)
{
    const cross_side side = cross_parts[part][axis];
    const int level =
        side.offset * cross_unit(bits) + side.sign * (position > 0 ? position : -position);
    return axis_label(bits, axis, position > 0 ? level : -level);
}

} // namespace gr::aofdm
