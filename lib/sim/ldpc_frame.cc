// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/ldpc_frame.h"
#include "phy/mapping/symbol_mapper.h"

#include <algorithm>
#include <numeric>

namespace gr::aofdm {

namespace {

using reliability_classes = std::array<std::vector<int>, (max_bits + 1) / 2>;

/// A symbol's coded bits by their level in the Gray code of an axis, counted back from the last.
/// The strongest class comes first, and each is spread over the band by the interleaver.
reliability_classes classes_of(const bit_vector& bits, int total)
{
    std::vector<int> sources(total);
    const int stride = interleaver_stride(total);
    for (int j = 0, place = 0; j < total; ++j, place = (place + stride) % total) {
        sources[place] = j;
    }
    reliability_classes classes;
    const int* source = sources.data();
    for (const int order : bits) {
        for (int bit = 0; bit < order; ++bit) {
            classes[classes.size() - 1 - (order - 1 - bit) / 2].push_back(*source++);
        }
    }
    for (auto& members : classes) {
        const auto in_band_order = members;
        const size_t size = members.size();
        const size_t step = size > 0 ? interleaver_stride(static_cast<int>(size)) : 0;
        for (size_t i = 0; i < size; ++i) {
            members[i] = in_band_order[i * step % size];
        }
    }
    return classes;
}

} // namespace

void ldpc_frame::plan(const bit_vector& bits, int symbols, double rate)
{
    if (bits == d_bits && symbols == d_symbols && rate == d_rate) {
        return;
    }
    d_bits = bits;
    d_symbols = symbols;
    d_rate = rate;
    const int step = std::accumulate(bits.begin(), bits.end(), 0);
    const auto classes = classes_of(bits, step);

    // A rate such as 2/3 is not exact in binary.
    const auto bits_within = [&](int coded) { return static_cast<int>(coded * rate + 1e-6); };
    // Below rate 1/3 graph 1 only repeats itself, while graph 2 has more parity.
    const int most = 3 * rate < 1 ? max_graph_2_bits : max_block_bits;
    const int count = (bits_within(symbols * step) + most - 1) / most;

    d_blocks.clear();
    d_places.clear();
    d_message_length = 0;
    for (int64_t number = 0; number < count; ++number) {
        const size_t before = d_places.size();
        for (const auto& members : classes) {
            const auto size = static_cast<int>(members.size());
            const auto first = static_cast<int>(number * symbols * size / count);
            const auto end = static_cast<int>((number + 1) * symbols * size / count);
            for (int i = first; i < end; ++i) {
                d_places.push_back(i / size * step + members[i % size]);
            }
        }
        const auto n = static_cast<int>(d_places.size() - before);
        const int k = std::min(bits_within(n), most);
        d_blocks.push_back({{ldpc_graph(k, n), k}, n});
        d_message_length += k;
    }
}

void ldpc_frame::encode(const uint8_t* message, uint8_t* coded)
{
    const int* place = d_places.data();
    for (const block& each : d_blocks) {
        d_coded.resize(each.coded_bits);
        d_codec.encode(each.format, message, 0, each.coded_bits, d_coded.data());
        for (const uint8_t bit : d_coded) {
            coded[*place++] = bit;
        }
        message += each.format.bits;
    }
}

const uint8_t* ldpc_frame::decode(const int8_t* soft)
{
    d_decoded.resize(d_message_length);
    uint8_t* bits = d_decoded.data();
    const int* place = d_places.data();
    for (const block& each : d_blocks) {
        d_soft.resize(each.coded_bits);
        for (int8_t& value : d_soft) {
            value = soft[*place++];
        }
        d_held.clear();
        block_codec::combine(each.format, d_soft.data(), 0, each.coded_bits, d_held);
        d_codec.decode(each.format, d_held, bits);
        bits += each.format.bits;
    }
    return d_decoded.data();
}

} // namespace gr::aofdm
