// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"

namespace gr::aofdm {

/// A filter across the band with an odd number of real taps, and its own weights near each edge.
struct band_filter {
    static constexpr int max_taps = 25;
    /// The outputs that lie too near an edge for the middle's weights, in whole vectors.
    static constexpr int edge_room = 16;

    int taps = 1;
    std::array<float, max_taps> middle{};
    /// [lower or upper edge][input][output], counted up the band. Each weight stands twice.
    alignas(64) std::array<std::array<std::array<cf, edge_room>, max_taps>, 2> edges{};
};

/// `bins` is at least the filter's taps. `in` and `out` are different arrays, each with
/// filter_overrun more.
void filter_band(const band_filter& filter, const cf* in, int bins, cf* out);
void filter_band_plain(const band_filter& filter, const cf* in, int bins, cf* out);

} // namespace gr::aofdm
