// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/ldpc_code.h"

#include <array>

namespace gr::aofdm {

/// The decoder's values are this times ln(P(0) / P(1)). Soft bits are too coarse for its sums.
constexpr int belief_scale = 6;

/// The largest message from a check. The difference of two must fit in 8 bits.
constexpr int message_limit = 63;

/// ln(1 + exp(-x)) in the decoder's unit, rounded. It is 0 from the last entry on.
alignas(16) inline constexpr uint8_t jacobian[16] = {4, 4, 3, 3, 2, 2, 2, 2,
                                                     1, 1, 1, 1, 1, 1, 1, 0};
static_assert(belief_scale == 6);

/// A magnitude that changes no sum.
constexpr int certain_magnitude = 255;

/// The checks of one row of the base graph, which share no bit and so run side by side.
/// Every array has room for padded_lifting(lifting) values, of which the last mean nothing.
struct ldpc_layer {
    int degree = 0;
    int lifting = 0;
    /// For each edge, its bits' posteriors in the order of the checks.
    std::array<const int8_t*, max_row_degree> posteriors;
    /// Where the new posteriors go, twice in a row. They may overlap the old ones.
    std::array<int8_t*, max_row_degree> updated;
    /// Each edge's last messages, one array after another. Only as much of a message is kept as
    /// saturation let into the posterior, which so stays the exact sum of them and the input.
    int8_t* messages = nullptr;
};

/// One step of layered belief propagation, by the approximate min* rule of Jones and others: a
/// check's least certain bit gets the exact message, and all others get the sum over every bit.
/// Returns the total of those sums, counted as negative for the checks that fail.
int update_layer(const ldpc_layer& layer);
int update_layer_plain(const ldpc_layer& layer);

/// Whether the posteriors' signs meet every check. A posterior of 0 has no sign, so it fails its
/// check. But if it is the last edge's and `last_is_free`, it can take the sign that is needed.
bool layer_holds(const ldpc_layer& layer, bool last_is_free);
bool layer_holds_plain(const ldpc_layer& layer, bool last_is_free);

} // namespace gr::aofdm
