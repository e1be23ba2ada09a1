// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/convolutional.h"
#include "phy/framing/control_section.h"
#include "phy/framing/section_interleaver.h"

namespace gr::aofdm {

/// Codes the sections of a body of version 2, and puts them in their places in its [symbol][bit].
/// The receiver uses it too, to learn from the sections that passed.
class body_encoder
{
public:
    /// `bits` are from control_section::write.
    void put_control(const body_layout& layout, const bit_vector& bits, int repeats, uint8_t* body);

    /// The block begins `first` bits after the control section.
    void put_block(const body_layout& layout, const control_section& control,
                   const block_entry& block, std::string_view bytes, int first, uint8_t* body);

private:
    block_codec d_codec;
    convolutional_encoder d_encoder;
    section_interleaver d_control_interleaver;
    section_interleaver d_block_interleaver;
    bit_vector d_bits;
    bit_vector d_coded;
};

} // namespace gr::aofdm
