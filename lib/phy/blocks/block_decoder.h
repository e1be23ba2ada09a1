// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/blocks/harq_buffer.h"
#include "phy/coding/viterbi.h"
#include "phy/framing/body_encoder.h"

#include <utility>

namespace gr::aofdm {

/// Decodes the sections of a body of version 2 from its soft bits, [symbol][bit], and combines each
/// block with its earlier transmissions.
class block_decoder
{
public:
    explicit block_decoder(const harq_buffer& harq) : d_harq(harq) {}

    /// Begins a frame. Returns the control section's bits, which have not been checked.
    bit_vector decode_control(const body_layout& layout, control_format format, const int8_t* body);

    /// Writes `passed`, `bytes` and `information`. It may be tried again with better soft bits.
    void decode(const body_layout& layout, const body_layout::section& part,
                const control_section& control, const block_entry& block, const int8_t* body,
                received_block& result);

    /// Whether the block that was last tried failed so narrowly that better soft bits may pass.
    static bool is_near(const block_entry& block, const received_block& result);

    /// Writes the decoder's posteriors of that LDPC block over its soft bits in `body`.
    void put_posteriors(const body_layout& layout, const body_layout::section& part,
                        const block_entry& block, int8_t* body);

    /// Ends the block that was last tried, and notes what is to be kept of it.
    void finish(const control_section& control, const block_entry& block, received_block& result);

    harq_buffer::changes take_changes() { return std::exchange(d_changes, {}); }

private:
    const harq_buffer& d_harq;
    harq_buffer::changes d_changes;
    block_codec d_codec;
    viterbi_decoder d_viterbi;
    section_interleaver d_control_interleaver;
    section_interleaver d_block_interleaver;
    /// The section's soft bits in this frame, and the codeword's from all frames.
    soft_vector d_soft;
    soft_vector d_held;
    bit_vector d_bits;
};

} // namespace gr::aofdm
