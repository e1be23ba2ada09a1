// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/coding.h>

#include <complex>

namespace gr::aofdm {

/// The most bits on one subcarrier: 1024-QAM.
constexpr int max_bits = 10;

/// The points of mean power 1 that carry `bits` bits, indexed by label; the first bit is lowest.
/// Even orders are Gray-coded squares, 8-QAM is a rectangle, and higher odd orders are crosses.
/// Throws std::invalid_argument unless `bits` is 1 to max_bits.
AOFDM_API const std::vector<std::complex<float>>& constellation_points(int bits);

/// Max-log soft bits (LLRs), `bits` for each of the equalised `symbols`, which are on the scale of
/// constellation_points(). `snr` is linear; 0 gives zeros. No symbols give no soft bits. Throws
/// std::invalid_argument unless `bits` is 1 to max_bits and `snr` is finite and not negative.
AOFDM_API soft_vector demap(int bits, const std::vector<std::complex<float>>& symbols, float snr);

} // namespace gr::aofdm
