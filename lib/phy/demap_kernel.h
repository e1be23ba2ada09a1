// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/constellation.h"

namespace gr::aofdm {

constexpr int demap_lanes = 8;
inline int demap_padded(int count) { return (count + demap_lanes - 1) / demap_lanes * demap_lanes; }

/// Max-log soft bits of points on the constellation's grid; `count` is a multiple of demap_lanes.
/// planes[bit * count + n] is weight[n] times the squared distance to the nearest point with that
/// bit 0, less that to the nearest with 1. It is rounded, but never to zero.
void demap_planes(const constellation& shape, const float* i, const float* q, const float* weight,
                  int count, int8_t* planes);

/// The same, by a search over all points.
void demap_planes_plain(const constellation& shape, const float* i, const float* q,
                        const float* weight, int count, int8_t* planes);

} // namespace gr::aofdm
