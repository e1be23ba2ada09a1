// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/convolutional.h"
#include "phy/coding/trellis_kernel.h"

namespace gr::aofdm {

/// A soft-decision Viterbi decoder. It takes a block in parts, and gives tentative decisions after
/// each.
class viterbi_decoder
{
public:
    void start(code_rate code, int count);

    /// Takes in what is new among soft[0] to soft[available - 1], the block's soft bits so far.
    /// Returns the most likely input bits of steps_taken() steps; six zeros precede them.
    const uint8_t* decode(const int8_t* soft, int available);

    int steps_taken() const { return d_taken; }

private:
    void traceback(unsigned state, int end);

    code_rate d_code = code_rate::none;
    int d_steps = 0;
    int d_taken = 0;
    /// Before each group.
    std::vector<trellis_metrics> d_metrics;
    /// The best path's state after each group, which is also the group's input.
    std::vector<uint8_t> d_path;
    int d_traced = 0;
    bit_vector d_bits;
};

} // namespace gr::aofdm
