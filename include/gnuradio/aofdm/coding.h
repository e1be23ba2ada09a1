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
/// std::invalid_argument unless `count` is 0 to 2^28. This and the next two functions also throw it
/// for an LDPC code, which has the functions after them.
AOFDM_API int encoded_length(code_rate code, int count);

/// Encodes and punctures one block, from the zero state back to it. Empty input gives the tail
/// alone. Throws std::invalid_argument if a bit is not 0 or 1, or there are more than 2^28.
AOFDM_API bit_vector encode(code_rate code, const bit_vector& bits);

/// Soft-decision Viterbi decoding: returns the `count` most likely input bits. A soft value of 0 is
/// an erasure. Throws std::invalid_argument unless `soft` has encoded_length(code, count) values.
AOFDM_API bit_vector decode(code_rate code, const soft_vector& soft, int count);

/// The limits of the functions below.
constexpr int max_ldpc_length = 1 << 20;
constexpr int max_ldpc_iterations = 1000;

/// The base graph that 5G NR takes for `k` bits sent as `n`, or graph 1 if graph 2 is too small.
/// Throws std::invalid_argument unless `k` is 1 to max_block_bits and `n` is positive.
AOFDM_API code_rate ldpc_graph(int k, int n);

/// The first `n` bits of the codeword under ldpc_graph(bits.size(), n), which wraps round. Throws
/// std::invalid_argument if a bit is not 0 or 1, or `n` is below their number or over its limit.
AOFDM_API bit_vector ldpc_encode(const bit_vector& bits, int n);

struct ldpc_result {
    /// The decoder's best guess, also when it fails.
    bit_vector bits;
    /// False means that the block failed. A short block can be wrong although its checks hold.
    bool checks_hold = false;
};

/// Decodes what ldpc_encode made of `k` bits. A soft value of 0 is an erasure. Throws
/// std::invalid_argument for sizes that ldpc_encode refuses.
AOFDM_API ldpc_result ldpc_decode(const soft_vector& soft, int k, int max_iterations = 20);

} // namespace gr::aofdm
