// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"
#include "phy/mapping/constellation.h"

namespace gr::aofdm {

constexpr int demap_lanes = 8;
inline int demap_padded(int count) { return (count + demap_lanes - 1) / demap_lanes * demap_lanes; }

/// Points of one constellation. `count` is a multiple of demap_lanes.
struct demap_group {
    const constellation* shape;
    int count;
};

/// Each array holds the groups' points in turn.
struct demap_input {
    const cf* points;
    /// The factors that put them on their constellation's grid.
    const float* to_grid;
    const float* weights;
};

/// Max-log soft bits. A group's planes[bit * count + n] is weights[n] times the squared distance to
/// the nearest point with that bit 0, less that to the nearest with 1. It is rounded, but never to
/// zero. Each group's planes follow the last's.
void demap_planes(const std::vector<demap_group>& groups, demap_input from, int8_t* planes);

/// The same, by a search over all points.
void demap_planes_plain(const std::vector<demap_group>& groups, demap_input from, int8_t* planes);

} // namespace gr::aofdm
