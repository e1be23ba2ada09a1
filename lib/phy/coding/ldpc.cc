// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/bits.h"
#include "phy/coding/block_codec.h"
#include "require.h"

namespace gr::aofdm {

namespace {

/// A codec's buffers are worth keeping between calls.
block_codec& codec_of_thread()
{
    thread_local block_codec codec;
    return codec;
}

void require_message_length(int64_t k)
{
    require(k >= 1 && k <= max_block_bits, "an LDPC block has 1 to ", max_block_bits,
            " message bits, not ", k);
}

block_format checked_format(int64_t k, int64_t n)
{
    require_message_length(k);
    require(n >= k && n <= max_ldpc_length, "an LDPC block of ", k, " message bits is sent as ", k,
            " to ", max_ldpc_length, " coded bits, not ", n);
    return {ldpc_graph(static_cast<int>(k), static_cast<int>(n)), static_cast<int>(k)};
}

} // namespace

code_rate ldpc_graph(int k, int n)
{
    require_message_length(k);
    require(n >= 1, "an LDPC block is sent as 1 or more coded bits, not ", n);
    const bool second = k <= 292 || (k <= 3824 && 100 * k <= int64_t{67} * n) || 4 * k <= n;
    return second && k <= max_graph_2_bits ? code_rate::ldpc_2 : code_rate::ldpc_1;
}

bit_vector ldpc_encode(const bit_vector& bits, int n)
{
    const block_format format = checked_format(static_cast<int64_t>(bits.size()), n);
    require_bits(bits);
    bit_vector coded(n);
    codec_of_thread().encode(format, bits.data(), 0, n, coded.data());
    return coded;
}

ldpc_result ldpc_decode(const soft_vector& soft, int k, int max_iterations)
{
    const block_format format = checked_format(k, static_cast<int64_t>(soft.size()));
    require(max_iterations >= 1 && max_iterations <= max_ldpc_iterations, "max_iterations is ",
            max_iterations, "; it must be 1 to ", max_ldpc_iterations);
    soft_vector held;
    block_codec::combine(format, soft.data(), 0, static_cast<int>(soft.size()), held);
    ldpc_result result{bit_vector(k)};
    result.checks_hold = codec_of_thread().decode(format, held, result.bits.data(), max_iterations);
    return result;
}

} // namespace gr::aofdm
