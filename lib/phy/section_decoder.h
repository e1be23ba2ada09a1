// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/viterbi.h"
#include "phy/symbol_reader.h"

namespace gr::aofdm {

/// Decodes one coded section of a frame as its symbols come. On the way it codes its best guess
/// again, so that the reader can learn from the data as it does from the training.
class section_decoder
{
public:
    explicit section_decoder(symbol_reader& reader) : d_reader(reader) {}

    void start(mapper_store::pointer mapper, code_rate code, int bit_count);

    bool complete() const { return d_read == d_symbols; }
    int symbols_read() const { return d_read; }
    void read_symbol();

    /// The decoded bits of a complete section.
    bit_vector& bits();

    /// Teaches the reader the symbols since its last lesson.
    void teach();

    /// The same at the frame's end, where only the report can gain.
    void teach_if_useful();

private:
    symbol_reader& d_reader;
    mapper_store::pointer d_mapper;
    code_rate d_code = code_rate::none;
    int d_bit_count = 0;
    int d_symbols = 0;
    int d_read = 0;
    int d_taught = 0;
    int d_next_lesson = 0;
    viterbi_decoder d_viterbi;
    convolutional_encoder d_encoder;
    soft_vector d_soft;
    bit_vector d_coded;
    bit_vector d_bits;
};

} // namespace gr::aofdm
