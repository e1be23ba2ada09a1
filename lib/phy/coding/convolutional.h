// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/coding.h>

namespace gr::aofdm {

constexpr int code_memory = 6;
constexpr int max_convolutional_bits = 1 << 28;

/// A period's first step sends both outputs; later steps send one, the first and second in turn.
int puncturing_period(code_rate code);

/// A step is one input bit. These are the steps for `count` bits and their tail.
int trellis_steps(code_rate code, int count);

/// The coded bits that the first `steps` steps send.
constexpr int punctured_length(int period, int steps)
{
    return steps + (steps + period - 1) / period;
}

/// The same, for any code or none.
int coded_before(code_rate code, int steps);

/// The steps whose coded bits all lie among the first `coded`.
int steps_within(code_rate code, int coded);

/// Encodes and punctures the K = 7 (133, 171) convolutional code.
class convolutional_encoder
{
public:
    /// Encodes `steps` bits, starting a puncturing period; bits[-6] to bits[-1] are the state.
    /// Writes coded_before(code, steps) bits.
    void encode(code_rate code, const uint8_t* bits, int steps, uint8_t* coded);

    /// Encodes from the zero state back to it. `coded` takes the length that this needs.
    void encode_block(code_rate code, const bit_vector& bits, bit_vector& coded);

private:
    bit_vector d_first;
    bit_vector d_second;
    bit_vector d_framed;
};

} // namespace gr::aofdm
