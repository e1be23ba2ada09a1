// SPDX-License-Identifier: GPL-3.0-or-later
// The header's parser behind its CRC, and its decoder on any soft bits.
#include "fuzz_input.h"
#include "phy/framing/header_codec.h"

using namespace gr::aofdm;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t count)
{
    fuzz_input input(bytes, count);
    const bit_vector bits = input.header_bits();
    const waveform shape(input.number(32, 300), 0);
    header_codec codec(shape);
    soft_vector soft(codec.length());
    if (const auto header = frame_header::read(bits.data())) {
        expect(header->write() == bits);
        expect(header->body_bits() > 0 && map_capacity(*header, shape.data_count()) >= 0);
        const bit_vector& coded = codec.encode(*header);
        for (size_t i = 0; i < soft.size(); ++i) {
            soft[i] = static_cast<int8_t>(coded[i] == 1 ? 20 : -20);
        }
        const auto decoded = codec.decode(soft.data());
        expect(decoded && decoded->write() == bits);
    }
    for (int8_t& value : soft) {
        value = static_cast<int8_t>(value + input.byte());
    }
    codec.decode(soft.data());
    return 0;
}
