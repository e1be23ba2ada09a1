// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/frame_format.h"
#include "phy/coding/bits.h"
#include "phy/coding/convolutional.h"
#include "phy/coding/pn_sequence.h"
#include <gnuradio/aofdm/frame.h>

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <cmath>

namespace gr::aofdm {

namespace {

constexpr int map_check_width = 16;

// The antenna scheme. Only 0 is defined: one stream, with SFBC if there are two antennas.
constexpr int scheme_width = 2;

void scramble(const frame_header& header, bit_vector& bits)
{
    xor_sequence(bits.data(), static_cast<int>(bits.size()), scrambler_start(header.number));
}

uint32_t body_crc(const frame_header& header, const allocation& loading, const uint8_t* bytes,
                  size_t count)
{
    return checksum(bytes, count, header.crc_seed(loading));
}

} // namespace

uint32_t frame_header::crc_of(const uint8_t* bits)
{
    const int width = crc_width(bits);
    const uint32_t polynomial = width == 10 ? 0x233 : 0x6E3;
    const uint32_t mask = (1 << width) - 1;
    uint32_t crc = mask;
    for (int i = 0; i < bit_count - width; ++i) {
        crc = ((crc << 1) & mask) ^ (((crc >> (width - 1)) ^ bits[i]) * polynomial);
    }
    return crc;
}

uint32_t frame_header::crc_seed(const allocation& loading) const
{
    const auto fields = to_bytes(write());
    return checksum(fields.data(), fields.size(), loading.fingerprint());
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
    if (version == 2) {
        write_field(bits, control.size_class, 6);
        write_field(bits, std::ilogb(control.repeats), 2);
        return;
    }
    write_field(bits, static_cast<int>(code), 3);
    write_field(bits, payload_bytes - 1, 14);
    write_field(bits, sequenced, 1);
}

bool frame_header::read_body_fields(bit_reader& reader)
{
    if (version == 2) {
        control.size_class = static_cast<int>(reader.field(6));
        control.repeats = 1 << reader.field(2);
        return reader.ok();
    }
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
    if (version == 2) {
        write_field(bits, 0, scheme_width);
        const auto* period =
            std::find(midamble_periods.begin(), midamble_periods.end(), midamble_period);
        write_field(bits, period - midamble_periods.begin(), 4);
    }
    if (version == 2 && form == allocation_form::shared) {
        write_field(bits, payload_bytes - 1, 8);
    } else {
        write_body_fields(bits);
    }
    write_field(bits, number, 7);
    write_field(bits, static_cast<int>(form), 2);
    write_field(bits, detail, 9);
    write_field(bits, crc_of(bits.data()), crc_width(bits.data()));
    return bits;
}

std::optional<frame_header> frame_header::read(const uint8_t* bits)
{
    bit_reader reader(bits, bit_count);
    const auto field = [&](int width) { return static_cast<int>(reader.field(width)); };
    frame_header header;
    header.version = field(2);
    bool known = header.version == 1;
    if (header.version == 2) {
        known = field(scheme_width) == 0;
        header.midamble_period = midamble_periods.at(field(4));
    }
    bit_reader body_fields = reader;
    known = header.read_body_fields(reader) && known;
    header.number = field(7);
    header.form = static_cast<allocation_form>(field(2));
    header.detail = field(9);
    if (header.version == 2 && header.form == allocation_form::shared) {
        header.payload_bytes = static_cast<int>(body_fields.field(8)) + 1;
    }
    const bool has_order =
        header.form == allocation_form::uniform || header.form == allocation_form::shared;
    const bool known_order = header.detail >= 1 && header.detail <= max_bits;
    if (reader.field(crc_width(bits)) != crc_of(bits) || !known || (has_order && !known_order)) {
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
