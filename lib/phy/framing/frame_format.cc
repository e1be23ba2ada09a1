// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/frame_format.h"
#include "phy/coding/bits.h"
#include "phy/coding/convolutional.h"
#include "phy/coding/pn_sequence.h"
#include <gnuradio/aofdm/frame.h>

#include <boost/endian/conversion.hpp>

namespace gr::aofdm {

namespace {

constexpr int map_check_width = 16;

/// Each frame number has its own stretch of the sequence, so a payload sent again looks different.
void scramble(const frame_header& header, bit_vector& bits)
{
    xor_sequence(bits.data(), static_cast<int>(bits.size()), 251 * header.number);
}

/// Seeded, so that a body cannot pass under another header or allocation than it was sent with.
uint32_t body_crc(const frame_header& header, const allocation& loading, const uint8_t* bytes,
                  size_t count)
{
    const auto fields = to_bytes(header.write());
    return checksum(bytes, count, checksum(fields.data(), fields.size(), loading.fingerprint()));
}

} // namespace

uint32_t frame_header::crc_of(const uint8_t* bits)
{
    uint32_t crc = 0x3FF;
    for (int i = 0; i < bit_count - crc_width; ++i) {
        crc = ((crc << 1) & 0x3FF) ^ (((crc >> 9) ^ bits[i]) * 0x233);
    }
    return crc;
}

int frame_header::body_bits() const
{
    return 8 * ((sequenced ? link_header_bytes : 0) + payload_bytes + body_crc_bytes);
}

int frame_header::body_symbols(const allocation& loading) const
{
    return 1 + (encoded_length(code, body_bits()) - 1) / loading.bits_per_symbol();
}

int frame_header::map_bits() const
{
    return form == allocation_form::shared ? detail : detail / max_map_symbols + 1;
}

int frame_header::map_symbols() const
{
    if (form == allocation_form::shared) {
        return payload_bytes;
    }
    return form == allocation_form::carried ? detail % max_map_symbols + 1 : 0;
}

void frame_header::write_body_fields(bit_vector& bits) const
{
    write_field(bits, static_cast<int>(code), 3);
    write_field(bits, payload_bytes - 1, 14);
    write_field(bits, sequenced, 1);
}

bool frame_header::read_body_fields(bit_reader& reader)
{
    code = static_cast<code_rate>(reader.field(3));
    payload_bytes = static_cast<int>(reader.field(14)) + 1;
    sequenced = reader.field(1) == 1;
    return reader.ok() && static_cast<int>(code) < code_rate_count;
}

bit_vector frame_header::write() const
{
    bit_vector bits;
    bits.reserve(bit_count);
    write_field(bits, version, 2);
    write_body_fields(bits);
    write_field(bits, number, 7);
    write_field(bits, static_cast<int>(form), 2);
    write_field(bits, detail, 9);
    write_field(bits, crc_of(bits.data()), crc_width);
    return bits;
}

std::optional<frame_header> frame_header::read(const uint8_t* bits)
{
    bit_reader reader(bits, bit_count);
    const auto field = [&](int width) { return static_cast<int>(reader.field(width)); };
    const int sent_version = field(2);
    frame_header header;
    const bool known_code = header.read_body_fields(reader);
    header.number = field(7);
    header.form = static_cast<allocation_form>(field(2));
    header.detail = field(9);
    const bool has_order =
        header.form == allocation_form::uniform || header.form == allocation_form::shared;
    const bool known_order = header.detail >= 1 && header.detail <= max_bits;
    if (reader.field(crc_width) != crc_of(bits) || sent_version != version || !known_code ||
        (has_order && !known_order)) {
        return {};
    }
    return header;
}

int header_symbols(const waveform& shape)
{
    return 1 + (frame_header::coded_count - 1) / shape.data_count();
}

int64_t frame_samples(const waveform& shape, int64_t symbols)
{
    return (1 + shape.tx_antennas() + header_symbols(shape) + symbols) * shape.symbol_len() +
           shape.window_len();
}

int map_bit_count(const allocation& loading)
{
    return static_cast<int>(loading.description().size()) + map_check_width;
}

int map_symbols(int bit_count, int subcarriers, int bits)
{
    return 1 + (encoded_length(map_code, bit_count) - 1) / (bits * subcarriers);
}

int map_capacity(const frame_header& header, int subcarriers)
{
    const int coded = subcarriers * header.map_bits() * header.map_symbols();
    return std::max(0, steps_within(map_code, coded) - code_memory);
}

bit_vector write_map(const allocation& loading, int capacity)
{
    bit_vector bits = loading.description();
    write_field(bits, loading.fingerprint() >> (32 - map_check_width), map_check_width);
    bits.resize(capacity);
    xor_sequence(bits.data(), capacity, 0);
    return bits;
}

std::optional<allocation> read_map(const uint8_t* bits, int capacity, int subcarriers)
{
    bit_vector plain(bits, bits + capacity);
    xor_sequence(plain.data(), capacity, 0);
    bit_reader reader(plain.data(), plain.size());
    auto loading = allocation::read(reader, subcarriers, false);
    const uint32_t check = reader.field(map_check_width);
    if (!loading || !reader.ok() || check != loading->fingerprint() >> (32 - map_check_width)) {
        return {};
    }
    return loading;
}

void write_body(const frame_header& header, const allocation& loading, std::vector<uint8_t>& bytes,
                bit_vector& bits)
{
    const size_t count = bytes.size();
    bytes.resize(count + body_crc_bytes);
    boost::endian::store_little_u32(&bytes[count], body_crc(header, loading, bytes.data(), count));
    bits.resize(8 * bytes.size());
    unpack_bytes(bytes.data(), static_cast<int>(bytes.size()), bits.data());
    scramble(header, bits);
}

bool read_body(const frame_header& header, const allocation& loading, bit_vector& bits,
               std::vector<uint8_t>& bytes)
{
    scramble(header, bits);
    bytes.resize(bits.size() / 8);
    pack_bytes(bits.data(), static_cast<int>(bytes.size()), bytes.data());
    const size_t count = bytes.size() - body_crc_bytes;
    const uint32_t sent = boost::endian::load_little_u32(&bytes[count]);
    bytes.resize(count);
    return sent == body_crc(header, loading, bytes.data(), count);
}

void write_padding(uint8_t* bits, int first, int count)
{
    std::fill_n(bits, count, 0);
    xor_sequence(bits, count, first);
}

} // namespace gr::aofdm
