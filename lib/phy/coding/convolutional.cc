// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/convolutional.h"
#include "phy/coding/bits.h"
#include "require.h"
#include "vectorised.h"

#include <algorithm>
#include <array>

namespace gr::aofdm {

namespace {

template <int period>
AOFDM_VECTORISED void puncture(const uint8_t* __restrict first, const uint8_t* __restrict second,
                               int steps, uint8_t* __restrict coded)
{
    const auto send = [&](int start, int count) {
        *coded++ = first[start];
        for (int i = 0; i < count; ++i) {
            *coded++ = (i % 2 == 0 ? second : first)[start + i];
        }
    };
    int step = 0;
    for (; step + period <= steps; step += period) {
        send(step, period);
    }
    if (step < steps) {
        send(step, steps - step);
    }
}

} // namespace

int puncturing_period(code_rate code)
{
    constexpr std::array<int, code_rate_count> periods{1, 1, 2, 3, 5};
    return periods.at(static_cast<size_t>(code));
}

int trellis_steps(code_rate code, int count)
{
    return code == code_rate::none ? count : count + code_memory;
}

int coded_before(code_rate code, int steps)
{
    return code == code_rate::none ? steps : punctured_length(puncturing_period(code), steps);
}

int steps_within(code_rate code, int coded)
{
    const int period = puncturing_period(code);
    return code == code_rate::none ? coded : coded - (coded + period) / (period + 1);
}

AOFDM_VECTORISED void convolutional_encoder::encode(code_rate code, const uint8_t* bits, int steps,
                                                    uint8_t* coded)
{
    if (code == code_rate::none) {
        std::copy_n(bits, steps, coded);
        return;
    }
    d_first.resize(std::max<size_t>(steps, d_first.size()));
    d_second.resize(d_first.size());
    uint8_t* __restrict first = d_first.data();
    uint8_t* __restrict second = d_second.data();
    for (int i = 0; i < steps; ++i) {
        const uint8_t shared = bits[i] ^ bits[i - 2] ^ bits[i - 3] ^ bits[i - 6];
        first[i] = shared ^ bits[i - 5];  // 133 octal
        second[i] = shared ^ bits[i - 1]; // 171 octal
    }
    constexpr std::array by_code{puncture<1>, puncture<1>, puncture<2>, puncture<3>, puncture<5>};
    by_code.at(static_cast<size_t>(code))(first, second, steps, coded);
}

void convolutional_encoder::encode_block(code_rate code, const bit_vector& bits, bit_vector& coded)
{
    const int count = static_cast<int>(bits.size());
    d_framed.assign(count + 2 * code_memory, 0);
    std::copy(bits.begin(), bits.end(), d_framed.begin() + code_memory);
    coded.resize(encoded_length(code, count));
    encode(code, d_framed.data() + code_memory, trellis_steps(code, count), coded.data());
}

int encoded_length(code_rate code, int count)
{
    require(static_cast<int>(code) < code_count, "there is no code number ",
            static_cast<int>(code));
    require(static_cast<int>(code) < code_rate_count,
            "an LDPC code has no length of its own; use ldpc_encode and ldpc_decode");
    require(count >= 0 && count <= max_convolutional_bits, "cannot code ", count,
            " bits; the limit is 2**28");
    return coded_before(code, trellis_steps(code, count));
}

bit_vector encode(code_rate code, const bit_vector& bits)
{
    require_bits(bits);
    bit_vector coded;
    convolutional_encoder().encode_block(code, bits, coded);
    return coded;
}

} // namespace gr::aofdm
