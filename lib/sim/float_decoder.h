// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/convolutional.h"
#include "phy/coding/trellis_kernel.h"

#include <complex>

// The modem's soft bits are bytes that saturate. Soft bits that are not weighted by the SNR are
// largest where they are least reliable, so saturation would remove most of their errors. They
// therefore have their own demapper and decoder, in floating point.

namespace gr::aofdm {

/// Max-log soft bits of one OFDM symbol, deinterleaved, as if all subcarriers had the same SNR.
/// Each is the squared distance to the nearest point with that bit 0, less that to the nearest with
/// 1, on a constellation of mean power 1. A subcarrier whose `snr` is 0 gives zeros.
void demap_unweighted(const bit_vector& bits, const std::complex<float>* estimates,
                      const float* snr, float* soft);

/// A Viterbi decoder for whole blocks, with no limit on the size of a soft bit.
class float_viterbi_decoder
{
public:
    /// Returns the `count` most likely input bits. `soft` has encoded_length(code, count) values.
    const uint8_t* decode(code_rate code, const float* soft, int count);

private:
    /// For each step, a bit for each state: which of its two predecessors is on its best path.
    std::vector<uint64_t> d_decisions;
    bit_vector d_bits;
};

} // namespace gr::aofdm
