// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/coding.h>

#include <complex>

namespace gr::aofdm {

constexpr int max_bits = 10;

/// The points of mean power 1 that carry `bits` bits, indexed by label; the first bit is lowest.
/// Even orders are Gray-coded squares, 8-QAM is a rectangle, and higher odd orders are crosses.
AOFDM_API const std::vector<std::complex<float>>& constellation_points(int bits);

/// Max-log soft bits, `bits` for each symbol, at a linear SNR. An SNR of 0 gives zeros.
AOFDM_API soft_vector demap(int bits, const std::vector<std::complex<float>>& symbols, float snr);

} // namespace gr::aofdm
