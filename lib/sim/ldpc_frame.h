// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/block_codec.h"
#include "phy/framing/section_interleaver.h"

namespace gr::aofdm {

/// Fills a frame with LDPC blocks of even length. As in the modem, each block has its share of the
/// strong and the weak bits of the constellations, and its codeword starts on the strongest.
class ldpc_frame
{
public:
    /// The frame's bits are in the order that `mapper` takes, which must be by reliability.
    void plan(const symbol_mapper& mapper, int symbols, double rate);

    /// The input bits of all the blocks.
    int message_length() const { return d_message_length; }

    void encode(const uint8_t* message, uint8_t* coded);

    /// Returns the best guess of the message, which is valid until the next call.
    const uint8_t* decode(const int8_t* soft);

private:
    struct block {
        block_format format;
        int coded_bits;
        body_layout::section place;
    };

    body_layout d_layout;
    section_interleaver d_interleaver;
    std::vector<block> d_blocks;
    int d_message_length = 0;

    block_codec d_codec;
    bit_vector d_coded;
    bit_vector d_decoded;
    soft_vector d_soft;
    soft_vector d_held;
};

} // namespace gr::aofdm
