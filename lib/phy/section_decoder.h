// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/viterbi.h"
#include "phy/symbol_reader.h"

namespace gr::aofdm {

/// Decodes one coded section of a frame (map, directory or body) as its symbols arrive. At
/// intervals it re-encodes the decoder's tentative decisions, for a decision-directed update of the
/// estimates.
class section_decoder
{
public:
    explicit section_decoder(symbol_reader& reader) : d_reader(reader) {}

    /// A section that is `probed` keeps its equalised symbols.
    void start(mapper_cache::pointer mapper, code_rate code, int bit_count, bool probed = false);

    bool complete() const { return d_read == d_symbols; }
    void read_symbol();

    /// The decoded bits of a complete section.
    bit_vector& bits();

    /// Runs a decision-directed update on the symbols since the last one.
    void update_estimates();

    /// The same at the frame's end, but only if it would improve the reported SNRs.
    void final_update();

    /// Moves the symbols that were kept into the frame, and writes their EVM.
    void probe(received_frame& frame);

private:
    float measure_evm();

    symbol_reader& d_reader;
    mapper_cache::pointer d_mapper;
    code_rate d_code = code_rate::none;
    int d_bit_count = 0;
    int d_symbols = 0;
    int d_read = 0;
    int d_updated = 0;
    int d_next_update = 0;
    viterbi_decoder d_viterbi;
    convolutional_encoder d_encoder;
    soft_vector d_soft;
    bit_vector d_coded;
    bit_vector d_bits;
    bool d_probed = false;
    std::vector<cf> d_points;
};

} // namespace gr::aofdm
