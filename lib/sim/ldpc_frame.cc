// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/ldpc_frame.h"

#include <algorithm>

namespace gr::aofdm {

void ldpc_frame::plan(const symbol_mapper& mapper, int symbols, double rate)
{
    const int room = symbols * mapper.bits_per_symbol();
    d_layout = body_layout(mapper, 0);
    d_layout.set_block_bits(room);

    // A rate such as 2/3 is not exact in binary.
    const auto bits_within = [&](int coded) { return static_cast<int>(coded * rate + 1e-6); };
    // Below rate 1/3 graph 1 only repeats itself, while graph 2 has more parity.
    const int most = 3 * rate < 1 ? max_graph_2_bits : max_block_bits;
    const int count = (bits_within(room) + most - 1) / most;

    d_blocks.clear();
    d_message_length = 0;
    for (int64_t number = 0; number < count; ++number) {
        const auto first = static_cast<int>(number * room / count);
        const auto n = static_cast<int>((number + 1) * room / count) - first;
        const int k = std::min(bits_within(n), most);
        d_blocks.push_back({{ldpc_graph(k, n), k}, n, d_layout.blocks(first, n)});
        d_message_length += k;
    }
}

void ldpc_frame::encode(const uint8_t* message, uint8_t* coded)
{
    for (const block& each : d_blocks) {
        d_coded.resize(each.coded_bits);
        d_codec.encode(each.format, message, 0, each.coded_bits, d_coded.data());
        d_interleaver.put(d_layout, each.place, each.format.code, d_coded.data(), coded);
        message += each.format.bits;
    }
}

const uint8_t* ldpc_frame::decode(const int8_t* soft)
{
    d_decoded.resize(d_message_length);
    uint8_t* bits = d_decoded.data();
    for (const block& each : d_blocks) {
        d_soft.resize(each.coded_bits);
        d_interleaver.get(d_layout, each.place, each.format.code, soft, d_soft.data());
        d_held.clear();
        block_codec::combine(each.format, d_soft.data(), 0, each.coded_bits, d_held);
        d_codec.decode(each.format, d_held, bits);
        bits += each.format.bits;
    }
    return d_decoded.data();
}

} // namespace gr::aofdm
