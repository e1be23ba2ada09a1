// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/api.h>

#include <cstdint>
#include <vector>

namespace gr::aofdm {

/// The K = 7 (133, 171) code with 802.11's puncturing, or no code. The values go on the air.
enum class code_rate : uint8_t { none, r1_2, r2_3, r3_4, r5_6 };
constexpr int code_rate_count = 5;

/// One bit in each byte.
using bit_vector = std::vector<uint8_t>;

/// A soft bit is `soft_scale` times ln(P(1) / P(0)), limited to +-`soft_limit`.
using soft_vector = std::vector<int8_t>;
constexpr float soft_scale = 3;
constexpr int soft_limit = 42;

/// How many bits `encode` makes of `count`, its six tail bits included.
AOFDM_API int encoded_length(code_rate code, int count);

AOFDM_API bit_vector encode(code_rate code, const bit_vector& bits);

/// The `count` most likely bits. `soft` must hold encoded_length(code, count) values.
AOFDM_API bit_vector decode(code_rate code, const soft_vector& soft, int count);

} // namespace gr::aofdm
