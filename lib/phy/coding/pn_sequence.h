// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>

namespace gr::aofdm {

/// The pseudo-noise sequence c[n] = c[n - 14] xor c[n - 15], for training, pilots and scrambling.
constexpr int sequence_period = 32767;

/// One period, a bit in each byte.
const uint8_t* pn_sequence();

/// A QPSK point of power 1 from bits 2 n and 2 n + 1 of the sequence.
std::complex<float> known_point(int n);

/// bits[i] ^= c[start + i]
void xor_sequence(uint8_t* bits, int count, int start);

} // namespace gr::aofdm
