// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/block_codec.h"
#include "phy/framing/frame_format.h"

namespace gr::aofdm {

/// A code_block without its bytes.
struct block_entry {
    code_rate code = code_rate::none;
    int bytes = 0;
    int first_bit = 0;
    int coded_bits = 0;
    int place = -1;

    block_format format() const { return {code, 8 * (bytes + block_crc_bytes)}; }
};

/// What begins each user's body in a frame of version 2. docs/formats.md gives the layout.
struct control_section {
    int source = 0;
    int destination = 0;
    std::optional<block_stream> stream;
    std::vector<block_entry> blocks;

    /// Throws std::invalid_argument if the body or an address is invalid.
    static control_section of(const block_body& body, int source, int destination);

    /// The smallest format that holds it. Throws std::invalid_argument if there is none.
    control_format format(int repeats) const;

    /// The sum of the blocks' coded bits.
    int coded_bits() const;

    /// The number of a block that has a place.
    uint16_t number_of(const block_entry& block) const;

    /// The CRC that follows a block's bytes.
    uint32_t crc_of(const block_entry& block, const uint8_t* bytes) const;

    bit_vector write(control_format format, uint32_t crc_seed) const;

    /// Nothing if the CRC fails or a field is invalid.
    static std::optional<control_section> read(bit_vector bits, uint32_t crc_seed);

    /// Adds the CRC.
    static void seal(bit_vector& bits, uint32_t crc_seed);
};

} // namespace gr::aofdm
