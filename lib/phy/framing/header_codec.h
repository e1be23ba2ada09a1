// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/viterbi.h"
#include "phy/framing/frame_format.h"

namespace gr::aofdm {

/// The header's tail-biting rate-1/2 code, repeated and whitened to fill whole BPSK symbols.
class header_codec
{
public:
    explicit header_codec(const waveform& shape);

    /// How many bits the header's symbols hold.
    int length() const { return static_cast<int>(d_coded.size()); }

    const bit_vector& encode(const frame_header& header);

    /// Takes length() soft bits.
    std::optional<frame_header> decode(const int8_t* soft);

private:
    convolutional_encoder d_encoder;
    viterbi_decoder d_decoder;
    bit_vector d_coded;
};

} // namespace gr::aofdm
