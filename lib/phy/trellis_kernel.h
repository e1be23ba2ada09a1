// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::aofdm {

/// A state is the last six input bits, the newest lowest.
constexpr int trellis_states = 64;

/// Add, compare and select over `steps` steps, with 8-bit metrics that saturate.
/// costs[4 * step + pair] is the price of sending `pair`: twice the first output plus the second.
/// A decision word has bit s / 2 + 32 * (s % 2) set if state s came from state s / 2 + 32.
void advance_trellis(const uint8_t* costs, int steps, uint8_t* metrics, uint64_t* decisions);
void advance_trellis_plain(const uint8_t* costs, int steps, uint8_t* metrics, uint64_t* decisions);

} // namespace gr::aofdm
