// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/blocks/block_decoder.h"
#include "phy/symbol_reader.h"

namespace gr::aofdm {

/// Reads one user's body in a frame of version 2, as its symbols arrive: the control section, the
/// code blocks and the midambles. The estimates learn only from what is certain, which is the
/// midambles and the sections that passed.
class body_reader
{
public:
    body_reader(const waveform& shape, symbol_reader& reader, const harq_buffer& harq)
        : d_shape(shape), d_reader(reader), d_decoder(harq)
    {
    }

    void start(mapper_cache::pointer mapper, const frame_header& header, bool probed);

    /// To look ahead to a midamble, the next step needs the input up to here.
    int64_t input_needed() const;
    void step(bool may_look_ahead);
    bool complete() const;

    /// Writes the blocks. If the body is not complete, the bits that did not arrive are erasures.
    harq_buffer::changes finish(received_frame& frame);

    /// Where in the input the last block that passed ends, or nothing if none has.
    std::optional<int64_t> passed_until() const { return d_passed_until; }

private:
    /// A block's place in the body.
    struct located_block {
        int first_bit;
        body_layout::section part;
        int first_symbol;
        int end_symbol;
        bool encoded;
    };

    bool midamble_is_next() const;
    int symbols_to_midamble() const;
    void read_data();
    void read_control();
    void decode_block();
    void refine(const located_block& where, const block_entry& block);
    void learn();
    void encode_known(int first_symbol);
    void probe(received_frame& frame);

    const waveform& d_shape;
    symbol_reader& d_reader;
    block_decoder d_decoder;
    body_encoder d_encoder;
    mapper_cache::pointer d_mapper;
    frame_header d_header;
    body_layout d_layout;
    bit_vector d_control_bits;
    std::optional<control_section> d_control;
    bool d_control_failed = false;
    std::vector<located_block> d_located;
    std::vector<received_block> d_blocks;
    std::optional<int64_t> d_passed_until;

    /// Counts of data symbols: those read, those before the last midamble that was read, and those
    /// up to the last that the estimates learnt from.
    int d_read = 0;
    int d_midamble_at = 0;
    int d_learnt = 0;
    int d_next_update = 0;
    bool d_looked_ahead = false;
    /// The latest run of sections that all passed.
    body_layout::section d_known;

    /// [symbol][bit], without the scrambling. The coded bits are written only where needed.
    soft_vector d_soft;
    bit_vector d_coded;
    bool d_control_encoded = false;
    bit_vector d_scrambled;
    /// For each data symbol: whether a burst hit it.
    std::vector<bool> d_disturbed;
    bool d_probed = false;
    std::vector<cf> d_points;
};

} // namespace gr::aofdm
