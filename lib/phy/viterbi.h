// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/convolutional.h"
#include "phy/trellis_kernel.h"

#include <array>

namespace gr::aofdm {

/// A soft decoder that can be fed in parts, and asked on the way what it believes so far.
class viterbi_decoder
{
public:
    void start(code_rate code, int count);

    /// Takes in what is new among soft[0] to soft[available - 1], the block's soft bits so far.
    void advance(const int8_t* soft, int available);

    int steps_taken() const { return d_taken; }

    /// The most likely path, valid from step `first` to the last one taken, and indexed by step.
    /// The six bits before `first` are valid too.
    const uint8_t* trace(int first);

private:
    void price(const int8_t* soft, int first, int end);

    code_rate d_code = code_rate::none;
    int d_steps = 0;
    int d_taken = 0;
    std::array<uint8_t, trellis_states> d_metrics{};
    std::vector<uint32_t> d_costs;
    std::vector<uint64_t> d_decisions;
    bit_vector d_bits;
};

} // namespace gr::aofdm
