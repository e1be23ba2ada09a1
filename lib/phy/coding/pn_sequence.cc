// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/pn_sequence.h"
#include "vectorised.h"

#include <algorithm>
#include <array>

namespace gr::aofdm {

const uint8_t* pn_sequence()
{
    static const auto bits = [] {
        // A mixed start: from all ones, the first hundreds of bits are mostly zeros.
        std::array<uint8_t, sequence_period> c{1, 0, 1, 1, 0, 0, 1, 1, 1, 0, 0, 0, 1, 0, 1};
        for (int n = 15; n < sequence_period; ++n) {
            c[n] = c[n - 14] ^ c[n - 15];
        }
        return c;
    }();
    return bits.data();
}

std::complex<float> known_point(int n)
{
    constexpr float side = M_SQRT1_2;
    const uint8_t* bits = pn_sequence() + 2 * n;
    return {bits[0] ? side : -side, bits[1] ? side : -side};
}

AOFDM_VECTORISED void xor_sequence(uint8_t* bits, int count, int start)
{
    for (start %= sequence_period; count > 0; start = 0) {
        const int run = std::min(count, sequence_period - start);
        const uint8_t* mask = pn_sequence() + start;
        for (int i = 0; i < run; ++i) {
            bits[i] ^= mask[i];
        }
        bits += run;
        count -= run;
    }
}

} // namespace gr::aofdm
