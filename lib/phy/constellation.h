// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/constellation.h>

#include <array>

namespace gr::aofdm {

/// One axis of a rectangular part of a cross, in the first quadrant.
struct cross_axis {
    struct level {
        float position;
        unsigned label;
    };
    std::vector<level> levels;
    /// The label bits that this axis decides.
    std::vector<int> bits;
};

/// A constellation on the grid of odd integers. Label bits 0, 2, 4 ... are I's; the others Q's.
struct constellation {
    int bits = 0;
    float grid_energy = 0;
    std::vector<std::complex<float>> points;
    /// A cross is the union of three rectangles. Empty for the other shapes.
    std::vector<std::array<cross_axis, 2>> parts;
};

const constellation& constellation_of(int bits);

} // namespace gr::aofdm
