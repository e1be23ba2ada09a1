// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/body_encoder.h"
#include "phy/coding/bits.h"

#include <boost/endian/conversion.hpp>

namespace gr::aofdm {

void body_encoder::put_control(const body_layout& layout, const bit_vector& bits, int repeats,
                               uint8_t* body)
{
    d_encoder.encode_block(code_rate::r1_2, bits, d_coded);
    const size_t length = d_coded.size();
    d_coded.resize(repeats * length);
    for (int copy = 1; copy < repeats; ++copy) {
        std::copy_n(d_coded.begin(), length, &d_coded[copy * length]);
    }
    d_control_interleaver.put(layout, layout.control(), code_rate::r1_2, d_coded.data(), body);
}

void body_encoder::put_block(const body_layout& layout, const control_section& control,
                             const block_entry& block, std::string_view bytes, int first,
                             uint8_t* body)
{
    const block_format format = block.format();
    const auto* data = reinterpret_cast<const uint8_t*>(bytes.data());
    std::array<uint8_t, block_crc_bytes> crc{};
    boost::endian::store_little_u32(crc.data(), control.crc_of(block, data));
    d_bits.resize(format.bits);
    unpack_bytes(data, block.bytes, d_bits.data());
    unpack_bytes(crc.data(), block_crc_bytes, &d_bits[8 * block.bytes]);
    d_coded.resize(block.coded_bits);
    d_codec.encode(format, d_bits.data(), block.first_bit % format.codeword_length(),
                   block.coded_bits, d_coded.data());
    d_block_interleaver.put(layout, layout.blocks(first, block.coded_bits), block.code,
                            d_coded.data(), body);
}

} // namespace gr::aofdm
