// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <volk/volk_alloc.hh>

#include <cstdint>
#include <vector>

namespace gr::aofdm {

/// Picks bytes in a fixed order: out[i] = in[places[i]].
class byte_shuffle
{
public:
    byte_shuffle() = default;

    /// `in` will have `source_count` bytes.
    byte_shuffle(std::vector<uint32_t> places, int source_count);

    void apply(const void* in, void* out) const;
    void apply_plain(const void* in, void* out) const;

    /// One vector look-up picks from a block of the source. Trying every block for every vector of
    /// the output beats moving bytes one by one, while the blocks are few.
    struct look_ups {
        static constexpr int block = 16;

        int source_count = 0;
        int count = 0;
        int row_length = 0;
        /// [block][i]: the place in that block, or 128 for none. The last block ends the source.
        volk::vector<uint8_t> rows;
    };

private:
    std::vector<uint32_t> d_places;
    look_ups d_look_ups;
};

} // namespace gr::aofdm
