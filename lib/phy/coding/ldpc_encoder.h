// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/ldpc_code.h"

namespace gr::aofdm {

class ldpc_encoder
{
public:
    /// Writes `count` bits from bit `first` of the codeword on, and computes only their parity.
    void encode(const ldpc_code& code, const uint8_t* bits, int first, int count, uint8_t* coded);

private:
    /// Each column stands twice in a row, so that a cyclic shift is an offset.
    bit_vector d_columns;
};

} // namespace gr::aofdm
