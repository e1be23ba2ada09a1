// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

namespace gr::aofdm {

/// A state holds the last six input bits, with that of step t at bit t % 6. Each step so replaces
/// one bit, and a state's two predecessors are itself and the state that differs there. Metrics
/// never have to move, which is what makes a step quick.
constexpr int trellis_states = 64;

/// After each group of this many steps, a state is the group's input.
constexpr int group_steps = 6;

/// Soft values are clipped to this, a likelihood ratio of 40,000.
constexpr int soft_clip = 32;

/// For each state, 64 times the cost of the best path to it, plus that path's state before the
/// group. Choosing the lesser metric so records the choice too, at no cost.
struct alignas(64) trellis_metrics {
    std::array<int16_t, trellis_states> of_state{};

    unsigned origin_of(unsigned state) const { return of_state[state] & (trellis_states - 1); }

    /// Gives a prohibitive cost to the states that have any of these bits.
    void exclude(unsigned bits);
};

/// Add, compare and select through `count` groups from number `first` on, of a code with this
/// puncturing period. `soft` starts at that group, and is limited to +-soft_clip here.
/// metrics[0] stands before it, and metrics[1] to metrics[count] are written.
void advance_trellis(int period, int first, int count, const int8_t* soft,
                     trellis_metrics* metrics);
void advance_trellis_plain(int period, int first, int count, const int8_t* soft,
                           trellis_metrics* metrics);

} // namespace gr::aofdm
