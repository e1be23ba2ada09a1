// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/coding.h>

#include <array>
#include <cstring>

namespace gr::aofdm {

inline constexpr auto bits_of_byte = [] {
    std::array<std::array<uint8_t, 8>, 256> bits{};
    for (int place = 0; place < 8 * 256; ++place) {
        bits[place / 8][place % 8] = place / 8 >> place % 8 & 1;
    }
    return bits;
}();

/// Bytes become bits, and bits bytes, least significant bit first.
inline void unpack_bytes(const uint8_t* bytes, int byte_count, uint8_t* bits)
{
    for (int i = 0; i < byte_count; ++i) {
        std::memcpy(bits + 8 * i, &bits_of_byte[bytes[i]], 8);
    }
}

void pack_bytes(const uint8_t* bits, int byte_count, uint8_t* bytes);

/// Throws std::invalid_argument unless each is 0 or 1.
void require_bits(const bit_vector& bits);

/// The last byte is filled with zeros.
std::vector<uint8_t> to_bytes(bit_vector bits);

uint32_t checksum(const uint8_t* bytes, size_t count, uint32_t seed = 0);

/// Appends a field, most significant bit first.
void write_field(bit_vector& bits, uint32_t value, int width);

/// Appends numbers of 0 or more as a Rice code, led by its parameter.
void write_integers(bit_vector& bits, const std::vector<int>& values);

/// Reads what the functions above wrote. Past the end, or on invalid data, fields are 0 and ok() is
/// false.
class bit_reader
{
public:
    bit_reader(const uint8_t* bits, size_t count) : d_bits(bits), d_count(count) {}

    uint32_t field(int width);
    std::vector<int> integers(int count);

    bool ok() const { return d_ok; }
    size_t position() const { return d_position; }

private:
    const uint8_t* d_bits;
    size_t d_count;
    size_t d_position = 0;
    bool d_ok = true;
};

/// 0, -1, 1, -2 ... as 0, 1, 2, 3 ...
inline int fold_sign(int value) { return value >= 0 ? 2 * value : -2 * value - 1; }
inline int unfold_sign(int value) { return value % 2 == 0 ? value / 2 : -(value + 1) / 2; }

} // namespace gr::aofdm
