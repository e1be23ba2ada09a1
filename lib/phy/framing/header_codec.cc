// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/header_codec.h"
#include "phy/coding/pn_sequence.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

constexpr int bit_count = frame_header::bit_count;
constexpr int coded_count = frame_header::coded_count;

} // namespace

header_codec::header_codec(const waveform& shape)
    : d_coded(header_symbols(shape) * shape.data_count())
{
}

const bit_vector& header_codec::encode(const frame_header& header)
{
    const bit_vector bits = header.write();
    std::array<uint8_t, code_memory + bit_count> ring{};
    std::copy(bits.end() - code_memory, bits.end(), ring.begin());
    std::copy(bits.begin(), bits.end(), ring.begin() + code_memory);
    d_encoder.encode(code_rate::r1_2, &ring[code_memory], bit_count, d_coded.data());
    for (int first = coded_count; first < length(); first += coded_count) {
        std::copy_n(d_coded.begin(), std::min(coded_count, length() - first), &d_coded[first]);
    }
    xor_sequence(d_coded.data(), length(), 0);
    return d_coded;
}

std::optional<frame_header> header_codec::decode(const int8_t* soft)
{
    std::array<int, coded_count> sums{};
    const uint8_t* whitening = pn_sequence();
    for (int first = 0; first < length(); first += coded_count) {
        for (int i = 0, count = std::min(coded_count, length() - first); i < count; ++i) {
            sums[i] += (1 - 2 * whitening[first + i]) * soft[first + i];
        }
    }
    int largest = soft_clip;
    for (const int sum : sums) {
        largest = std::max(largest, std::abs(sum));
    }

    // A tail-biting code has no known start state: decode three copies, and keep the middle one.
    constexpr int turns = 3;
    std::array<int8_t, turns * coded_count> wrapped{};
    const float scale = static_cast<float>(soft_clip) / largest;
    for (int i = 0; i < coded_count; ++i) {
        wrapped[i] =
            static_cast<int8_t>(scale * sums[i] + std::copysign(0.5F, static_cast<float>(sums[i])));
    }
    for (int turn = 1; turn < turns; ++turn) {
        std::copy_n(wrapped.begin(), coded_count, wrapped.begin() + turn * coded_count);
    }
    d_decoder.start(code_rate::r1_2, turns * bit_count);
    return frame_header::read(d_decoder.decode(wrapped.data(), turns * coded_count) + bit_count);
}

} // namespace gr::aofdm
