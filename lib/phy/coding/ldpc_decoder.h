// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/ldpc_kernel.h"

#include <optional>

namespace gr::aofdm {

/// A layered belief-propagation decoder on 8-bit values.
class ldpc_decoder
{
public:
    /// `soft` has the codeword's first `count` soft bits, with 0 for those that did not arrive.
    /// Writes the best guess of the message, and returns whether it meets the checks.
    bool decode(const ldpc_code& code, const int8_t* soft, int count, uint8_t* bits,
                int max_iterations);

    /// After `decode`: the soft bits of a run of the codeword, with all that the code adds to them.
    void posteriors(int first, int count, int8_t* soft) const;

    /// How many the last `decode` took.
    int iterations() const { return d_iterations; }

private:
    static constexpr int stride = 2 * max_lifting;
    struct alignas(64) cache_line {
        std::array<int8_t, 64> values;
    };

    void load(const int8_t* soft, int count);
    bool iterate(int max_iterations);
    int update_layers();
    bool holds(int row);
    ldpc_layer layer_of(int row);

    /// A column's posteriors, from its bit `first` on and round.
    const int8_t* column_from(int column, int first) const;

    std::optional<ldpc_code> d_code;
    /// Each column stands twice in a row, so that a cyclic shift is an offset. It stays rotated
    /// as its last layer wrote it.
    alignas(64) std::array<std::array<int8_t, stride>, max_columns> d_columns{};
    std::array<int, max_columns> d_rotations{};
    /// The rows that take part, in the order of their updates.
    std::vector<int> d_schedule;
    std::vector<cache_line> d_messages;
    int d_iterations = 0;
};

} // namespace gr::aofdm
