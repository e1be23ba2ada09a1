// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

namespace gr::aofdm {

/// A state holds the last six input bits, with that of step t at bit t % 6. Each step so replaces
/// one bit, and a state's two predecessors are itself and the state that differs there. Metrics
/// never have to move, which is what makes a step quick.
constexpr int trellis_states = 64;

/// The kernel takes this many steps at a time.
constexpr int trellis_stride = 12;

struct trellis_metrics {
    /// They saturate at 255.
    std::array<uint8_t, trellis_states> of_state{};
    /// The least of them. It is subtracted a stride late, so that no step waits for it.
    uint8_t least = 0;
};

/// Add, compare and select, from a step that is a multiple of trellis_stride.
/// Byte `pair` of a step's costs is the price of sending twice the first output plus the second.
/// Bit s of a step's decisions is set if state s came from the other predecessor.
void advance_trellis(const uint32_t* costs, int strides, trellis_metrics& metrics,
                     uint64_t* decisions);
void advance_trellis_plain(const uint32_t* costs, int strides, trellis_metrics& metrics,
                           uint64_t* decisions);

} // namespace gr::aofdm
