// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/block_codec.h"
#include "phy/coding/ldpc_tables.h"
#include "random_source.h"

#include <algorithm>

namespace gr::aofdm {

/// For each check, its bits among all of the graph's, with those that are never sent.
using parity_matrix = std::vector<std::vector<int>>;

/// Expands the tables as the standard words it, with none of the codec's code.
inline parity_matrix matrix_of(code_rate graph, int set, int lifting)
{
    const bool first = graph == code_rate::ldpc_1;
    const uint8_t* columns = first ? graph_1_columns : graph_2_columns;
    const uint16_t* shifts = first ? graph_1_shifts[set] : graph_2_shifts[set];
    parity_matrix checks((first ? 46 : 42) * lifting);
    for (int entry = 0, row = 0; entry < (first ? 316 : 197); ++entry) {
        row += entry > 0 && columns[entry] < columns[entry - 1];
        for (int i = 0; i < lifting; ++i) {
            checks.at(row * lifting + i)
                .push_back(columns[entry] * lifting + (i + shifts[entry]) % lifting);
        }
    }
    return checks;
}

inline bit_vector random_bits(random_source& random, int count)
{
    bit_vector bits(count);
    std::generate(bits.begin(), bits.end(), [&] { return random.whole(0, 1); });
    return bits;
}

inline bit_vector encoded(block_format format, const bit_vector& bits, int first, int count)
{
    // One codec serves every test, so that what a block leaves behind would show.
    static block_codec codec;
    bit_vector coded(count);
    codec.encode(format, bits.data(), first, count, coded.data());
    return coded;
}

/// Each is +-`size`, plus noise that is uniform within +-`noise`.
inline soft_vector heard(random_source& random, const bit_vector& coded, int size, int noise)
{
    soft_vector soft;
    for (const int bit : coded) {
        soft.push_back(static_cast<int8_t>((2 * bit - 1) * size + random.whole(-noise, noise)));
    }
    return soft;
}

} // namespace gr::aofdm
