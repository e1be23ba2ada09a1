// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/api.h>

#include <cstdint>
#include <vector>

namespace gr::aofdm {

/// The table of codes. The values go on the air. First come no code, and the K = 7 (133, 171) code
/// with 802.11's puncturing. The two base graphs of 5G NR's LDPC code follow, which have any rate.
enum class code_rate : uint8_t { none, r1_2, r2_3, r3_4, r5_6, ldpc_1, ldpc_2 };
/// How many codes have a rate of their own, and how many there are in all.
constexpr int code_rate_count = 5;
constexpr int code_count = 7;

/// The most input bits of one LDPC block, with base graph 1 and with base graph 2.
constexpr int max_block_bits = 8448;
constexpr int max_graph_2_bits = 3840;

/// One bit in each byte.
using bit_vector = std::vector<uint8_t>;

/// A soft bit is `soft_scale` times ln(P(1) / P(0)), limited to +-`soft_limit`.
using soft_vector = std::vector<int8_t>;
constexpr float soft_scale = 3;
constexpr int soft_limit = 42;

/// The number of coded bits for `count` input bits, including the six tail bits of a code. Throws
/// std::invalid_argument unless `count` is 0 to 2^28.
AOFDM_API int encoded_length(code_rate code, int count);

/// Encodes and punctures one block, from the zero state back to it. Empty input gives the tail
/// alone. Throws std::invalid_argument if a bit is not 0 or 1, or there are more than 2^28.
AOFDM_API bit_vector encode(code_rate code, const bit_vector& bits);

/// Soft-decision Viterbi decoding: returns the `count` most likely input bits. A soft value of 0 is
/// an erasure. Throws std::invalid_argument unless `soft` has encoded_length(code, count) values.
AOFDM_API bit_vector decode(code_rate code, const soft_vector& soft, int count);

} // namespace gr::aofdm
