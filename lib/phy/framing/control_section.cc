// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/control_section.h"
#include "phy/coding/bits.h"
#include "require.h"

#include <boost/endian/conversion.hpp>

namespace gr::aofdm {

namespace {

constexpr int check_width = 16;
constexpr int place_width = 12;
constexpr int bytes_width = 11;
constexpr int position_width = 18;
static_assert(block_window == 1 << place_width && max_block_bytes < 1 << bytes_width &&
              max_block_coded_bits == (1 << position_width) - 1);

uint32_t check_of(const bit_vector& bits, uint32_t seed)
{
    const auto bytes = to_bytes(bits);
    return checksum(bytes.data(), bytes.size(), seed) >> (32 - check_width);
}

/// What an entry is if it says nothing: the next new block, of the same size and code.
block_entry expected_after(const control_section& section, size_t count)
{
    if (count == 0) {
        return {code_rate::none, 0, 0, 0, section.stream ? 0 : -1};
    }
    block_entry next = section.blocks[count - 1];
    next.first_bit = 0;
    next.place += next.place >= 0;
    return next;
}

void write_entry(const control_section& section, size_t index, bit_vector& bits)
{
    const block_entry& block = section.blocks[index];
    const block_entry expected = expected_after(section, index);
    const bool other_place = block.place != expected.place;
    const bool other_format = block.code != expected.code || block.bytes != expected.bytes;
    const bool other_length = block.coded_bits != expected.coded_bits;
    const auto flag = [&](bool value) {
        bits.push_back(value);
        return value;
    };
    if (index > 0 && !flag(other_place || other_format || other_length || block.first_bit != 0)) {
        return;
    }
    if (section.stream && flag(other_place) && flag(block.place >= 0)) {
        write_field(bits, block.place, place_width);
    }
    if (index == 0 || flag(other_format)) {
        write_field(bits, static_cast<int>(block.code), 3);
        write_field(bits, block.bytes, bytes_width);
    }
    if (index == 0 || flag(other_length)) {
        write_field(bits, block.coded_bits, position_width);
    }
    if (flag(block.first_bit != 0)) {
        write_field(bits, block.first_bit, position_width);
    }
}

block_entry read_entry(const control_section& section, bit_reader& reader)
{
    const auto field = [&](int width) { return static_cast<int>(reader.field(width)); };
    const auto flag = [&] { return reader.field(1) == 1; };
    const bool first = section.blocks.empty();
    block_entry block = expected_after(section, section.blocks.size());
    if (!first && !flag()) {
        return block;
    }
    if (section.stream && flag()) {
        block.place = flag() ? field(place_width) : -1;
    }
    if (first || flag()) {
        block.code = static_cast<code_rate>(field(3));
        block.bytes = field(bytes_width);
    }
    if (first || flag()) {
        block.coded_bits = field(position_width);
    }
    block.first_bit = flag() ? field(position_width) : 0;
    return block;
}

bit_vector fields_of(const control_section& section)
{
    // The first bit is kept for a later layout.
    bit_vector bits{0, section.source != 0, section.stream.has_value()};
    bits.reserve(256);
    if (section.source != 0) {
        write_field(bits, section.source, 8);
        write_field(bits, section.destination, 8);
    }
    if (section.stream) {
        write_field(bits, section.stream->id, 32);
        write_field(bits, section.stream->oldest, 16);
        write_field(bits, section.stream->combine, 1);
    }
    for (size_t index = 0; index < section.blocks.size(); ++index) {
        write_entry(section, index, bits);
        bits.push_back(index + 1 < section.blocks.size());
    }
    return bits;
}

block_entry entry_of(const code_block& block, bool has_stream)
{
    require(!block.bytes.empty() && block.bytes.size() <= max_block_bytes, "a block has ",
            block.bytes.size(), " bytes; it must have 1 to ", max_block_bytes);
    const block_entry entry{block.code, static_cast<int>(block.bytes.size()), block.first_bit,
                            block.coded_bits, block.place};
    const int code = static_cast<int>(block.code);
    require(code < code_count, "there is no code number ", code);
    require(entry.format().is_valid(), "code number ", code, " cannot take a block of ",
            entry.bytes, " bytes");
    require(block.first_bit >= 0 && block.first_bit <= max_block_coded_bits, "first_bit is ",
            block.first_bit, "; it must be 0 to ", max_block_coded_bits);
    require(block.coded_bits >= 1 && block.coded_bits <= max_block_coded_bits, "coded_bits is ",
            block.coded_bits, "; it must be 1 to ", max_block_coded_bits);
    require(block.place >= -1 && block.place < block_window, "place is ", block.place,
            "; it must be -1 to ", block_window - 1);
    require(block.place < 0 || has_stream, "a numbered block needs a stream");
    return entry;
}

} // namespace

control_section control_section::of(const block_body& body, int source, int destination)
{
    require(source >= 0 && source <= 255 && destination >= 0 && destination <= 255,
            "the addresses are ", source, " and ", destination, "; each must be 0 to 255");
    require(source != 0 || destination == 0, "a frame with a destination needs a source");
    require(!body.blocks.empty() && body.blocks.size() <= max_frame_blocks, "a body has ",
            body.blocks.size(), " blocks; it must have 1 to ", max_frame_blocks);
    control_section section{source, destination, body.stream, {}};
    for (const code_block& block : body.blocks) {
        section.blocks.push_back(entry_of(block, body.stream.has_value()));
    }
    return section;
}

control_format control_section::format(int repeats) const
{
    require(repeats == 1 || repeats == 2 || repeats == 4 || repeats == 8, "control_repeats is ",
            repeats, "; it must be 1, 2, 4 or 8");
    const int needed = static_cast<int>(fields_of(*this).size()) + check_width;
    control_format found{0, repeats};
    while (found.bits() < needed && found.size_class + 1 < control_format::size_classes) {
        ++found.size_class;
    }
    require(found.bits() >= needed, "the list of these ", blocks.size(), " blocks takes ", needed,
            " bits; the limit is ", found.bits());
    return found;
}

int control_section::coded_bits() const
{
    int sum = 0;
    for (const block_entry& block : blocks) {
        sum += block.coded_bits;
    }
    return sum;
}

uint16_t control_section::number_of(const block_entry& block) const
{
    return static_cast<uint16_t>(stream.value_or(block_stream{}).oldest + block.place);
}

uint32_t control_section::crc_of(const block_entry& block, const uint8_t* bytes) const
{
    uint32_t seed = 0;
    if (stream && block.place >= 0) {
        std::array<uint8_t, 6> name{};
        boost::endian::store_little_u32(name.data(), stream->id);
        boost::endian::store_little_u16(&name[4], number_of(block));
        seed = checksum(name.data(), name.size());
    }
    return checksum(bytes, block.bytes, seed);
}

void control_section::seal(bit_vector& bits, uint32_t crc_seed)
{
    write_field(bits, check_of(bits, crc_seed), check_width);
}

bit_vector control_section::write(control_format format, uint32_t crc_seed) const
{
    bit_vector bits = fields_of(*this);
    bits.resize(format.bits() - check_width);
    seal(bits, crc_seed);
    return bits;
}

std::optional<control_section> control_section::read(bit_vector bits, uint32_t crc_seed)
{
    if (bits.size() <= check_width) {
        return {};
    }
    const uint32_t check =
        bit_reader(&bits[bits.size() - check_width], check_width).field(check_width);
    bits.resize(bits.size() - check_width);
    bit_reader reader(bits.data(), bits.size());
    if (check != check_of(bits, crc_seed) || reader.field(1) != 0) {
        return {};
    }
    control_section section;
    const bool has_addresses = reader.field(1) == 1;
    const bool has_stream = reader.field(1) == 1;
    if (has_addresses) {
        section.source = static_cast<int>(reader.field(8));
        section.destination = static_cast<int>(reader.field(8));
    }
    if (has_stream) {
        section.stream = {reader.field(32), static_cast<uint16_t>(reader.field(16)),
                          reader.field(1) == 1};
    }
    for (bool more = true; more; more = reader.field(1) == 1) {
        const block_entry block = read_entry(section, reader);
        if (static_cast<int>(block.code) >= code_count || block.bytes < 1 ||
            block.bytes > max_block_bytes || !block.format().is_valid() || block.coded_bits < 1 ||
            block.place >= block_window || section.blocks.size() == max_frame_blocks) {
            return {};
        }
        section.blocks.push_back(block);
    }
    if (!reader.ok() || has_addresses != (section.source != 0)) {
        return {};
    }
    return section;
}

int control_coded_bits(const block_body& body, bool has_addresses)
{
    return control_section::of(body, has_addresses, 0).format(body.control_repeats).coded_bits();
}

} // namespace gr::aofdm
