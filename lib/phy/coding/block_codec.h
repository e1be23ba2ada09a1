// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/coding.h>

#include <memory>

namespace gr::aofdm {

/// A block of `bits` input bits under one code. Its codeword is the coded bits in the order of
/// sending, without those that are never sent. A transmission is any run of it, and wraps round.
struct block_format {
    code_rate code = code_rate::none;
    int bits = 0;

    /// Whether the code takes so many bits. Nothing below may be called otherwise.
    bool is_valid() const;
    int codeword_length() const;
};

/// Encodes and decodes blocks under every code in the table.
class block_codec
{
public:
    block_codec();
    ~block_codec();

    /// Writes `count` coded bits, from bit `first` of the codeword on.
    void encode(block_format format, const uint8_t* bits, int first, int count, uint8_t* coded);

    /// Adds `count` soft bits to `held`, from bit `first` of the codeword on, with saturation.
    /// `held` grows as needed, up to the codeword's length. Bits that have not arrived are 0.
    static void combine(block_format format, const int8_t* soft, int first, int count,
                        soft_vector& held);

    /// Writes the input bits. Returns false if the code's own checks show that they are wrong.
    bool decode(block_format format, const soft_vector& held, uint8_t* bits,
                int max_iterations = 20);

    /// After `decode`: the decoder's own soft bits for a run of the codeword that has arrived.
    void posteriors(int first, int count, int8_t* soft);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::aofdm
