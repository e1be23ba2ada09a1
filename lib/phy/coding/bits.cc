// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/bits.h"
#include "require.h"

#include <boost/endian/conversion.hpp>
#include <zlib.h>

#include <algorithm>
#include <limits>

namespace gr::aofdm {

namespace {

constexpr int rice_field_width = 3;
constexpr int all_zero = 7;
constexpr int integer_limit = 65536;

int best_rice_parameter(const std::vector<int>& values)
{
    if (std::all_of(values.begin(), values.end(), [](int value) { return value == 0; })) {
        return all_zero;
    }
    int best = 0;
    int64_t shortest = std::numeric_limits<int64_t>::max();
    for (int parameter = 0; parameter < all_zero; ++parameter) {
        int64_t length = 0;
        for (const int value : values) {
            length += (value >> parameter) + parameter;
        }
        if (length < shortest) {
            shortest = length;
            best = parameter;
        }
    }
    return best;
}

} // namespace

void pack_bytes(const uint8_t* bits, int byte_count, uint8_t* bytes)
{
    for (int i = 0; i < byte_count; ++i) {
        // The product moves bit 0 of byte n to bit n of the top byte.
        bytes[i] = (boost::endian::load_little_u64(bits + 8 * i) * 0x0102040810204080) >> 56;
    }
}

void require_bits(const bit_vector& bits)
{
    uint8_t largest = 0;
    for (const uint8_t bit : bits) {
        largest = std::max(largest, bit);
    }
    require(largest <= 1, "a bit is ", int{largest}, "; it must be 0 or 1");
}

std::vector<uint8_t> to_bytes(bit_vector bits)
{
    std::vector<uint8_t> bytes((bits.size() + 7) / 8);
    bits.resize(8 * bytes.size());
    pack_bytes(bits.data(), static_cast<int>(bytes.size()), bytes.data());
    return bytes;
}

uint32_t checksum(const uint8_t* bytes, size_t count, uint32_t seed)
{
    return count == 0 ? seed : crc32_z(seed, bytes, count);
}

void write_field(bit_vector& bits, uint32_t value, int width)
{
    for (int bit = width - 1; bit >= 0; --bit) {
        bits.push_back((value >> bit) & 1);
    }
}

void write_integers(bit_vector& bits, const std::vector<int>& values)
{
    const int parameter = best_rice_parameter(values);
    write_field(bits, parameter, rice_field_width);
    if (parameter == all_zero) {
        return;
    }
    for (const int value : values) {
        for (int quotient = value >> parameter; quotient > 0; --quotient) {
            bits.push_back(1);
        }
        bits.push_back(0);
        write_field(bits, value, parameter);
    }
}

uint32_t bit_reader::field(int width)
{
    d_ok = d_ok && d_position + width <= d_count;
    uint32_t value = 0;
    for (int bit = 0; d_ok && bit < width; ++bit) {
        value = (value << 1) | d_bits[d_position++];
    }
    return value;
}

std::vector<int> bit_reader::integers(int count)
{
    std::vector<int> values(count);
    const int parameter = static_cast<int>(field(rice_field_width));
    if (parameter == all_zero) {
        return values;
    }
    for (int& value : values) {
        while (field(1) == 1) {
            value += 1 << parameter;
            d_ok = value < integer_limit;
        }
        value += static_cast<int>(field(parameter));
    }
    return values;
}

} // namespace gr::aofdm
