// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/bits.h"
#include "phy/framing/frame_format.h"

#include <cstdlib>

namespace gr::aofdm {

/// A fuzzer's bytes as choices. When they run out, every choice is the lowest.
class fuzz_input
{
public:
    fuzz_input(const uint8_t* bytes, size_t count) : d_next(bytes), d_end(bytes + count) {}

    bool empty() const { return d_next == d_end; }

    uint8_t byte() { return empty() ? 0 : *d_next++; }

    int number(int low, int high)
    {
        int value = byte();
        value = high - low > 255 ? 256 * value + byte() : value;
        return low + value % (high - low + 1);
    }

    bit_vector bits(int count)
    {
        bit_vector result(count + 8);
        for (int first = 0; first < count; first += 8) {
            const uint8_t next = byte();
            unpack_bytes(&next, 1, &result[first]);
        }
        result.resize(count);
        return result;
    }

    /// Any fields at all, under a CRC that holds.
    bit_vector header_bits()
    {
        bit_vector fields = bits(2);
        const int crc_width = frame_header::crc_width(fields.data());
        const bit_vector rest = bits(frame_header::bit_count - 2 - crc_width);
        fields.insert(fields.end(), rest.begin(), rest.end());
        write_field(fields, frame_header::crc_of(fields.data()), crc_width);
        return fields;
    }

private:
    const uint8_t* d_next;
    const uint8_t* d_end;
};

inline void expect(bool holds)
{
    if (!holds) {
        std::abort();
    }
}

} // namespace gr::aofdm
