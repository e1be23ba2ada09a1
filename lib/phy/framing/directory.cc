// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/directory.h"
#include "phy/coding/bits.h"
#include "phy/coding/pn_sequence.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

constexpr int name_width = 16;
constexpr int check_width = 16;
constexpr uint32_t name_mask = (1 << name_width) - 1;

uint32_t check_of(const bit_vector& bits)
{
    const auto bytes = to_bytes(bits);
    return checksum(bytes.data(), bytes.size()) >> (32 - check_width);
}

} // namespace

int directory_bit_count(const allocation& loading, bool carried, int packets)
{
    return directory_bits(1, loading, carried, packets);
}

int directory_bits(int version, const allocation& loading, bool carried, int packets)
{
    const int entry_width = version == 1 ? 3 + 14 + 1 : 6 + 2;
    const auto allocation_bits = carried ? loading.description().size() : name_width;
    return static_cast<int>(1 + allocation_bits + loading.users().size()) + packets * entry_width +
           check_width;
}

frame_header directory_header(int number, int bits, int symbols)
{
    frame_header header;
    header.code = map_code;
    header.payload_bytes = symbols;
    header.number = number;
    header.form = allocation_form::shared;
    header.detail = bits;
    return header;
}

void seal_directory(bit_vector& bits)
{
    write_field(bits, check_of(bits), check_width);
    xor_sequence(bits.data(), static_cast<int>(bits.size()), 0);
}

bit_vector write_directory(const allocation& loading, bool carried,
                           const std::vector<frame_header>& entries, int capacity)
{
    bit_vector bits;
    bits.reserve(capacity);
    write_field(bits, carried, 1);
    if (carried) {
        bits.insert(bits.end(), loading.description().begin(), loading.description().end());
    } else {
        write_field(bits, loading.fingerprint(), name_width);
    }
    for (const int user : loading.users()) {
        const auto entry =
            std::find_if(entries.begin(), entries.end(),
                         [&](const frame_header& header) { return header.detail == user; });
        bits.push_back(entry != entries.end());
        if (entry != entries.end()) {
            entry->write_body_fields(bits);
        }
    }
    bits.resize(capacity - check_width);
    seal_directory(bits);
    return bits;
}

std::optional<directory> read_directory(bit_vector bits, const frame_header& header, int user,
                                        mapper_cache& mappers)
{
    if (bits.size() <= check_width) {
        return {};
    }
    xor_sequence(bits.data(), static_cast<int>(bits.size()), 0);
    const uint32_t check =
        bit_reader(&bits[bits.size() - check_width], check_width).field(check_width);
    bits.resize(bits.size() - check_width);
    if (check != check_of(bits)) {
        return {};
    }

    bit_reader reader(bits.data(), bits.size());
    directory found;
    if (reader.field(1) == 0) {
        found.mapper = mappers.find(reader.field(name_width), name_mask, header.body_order());
    } else if (const auto loading = allocation::read(reader, mappers.subcarriers(), true)) {
        found.mapper = mappers.keep(loading->share_of(user), header.body_order());
    } else {
        return {};
    }
    if (!found.mapper) {
        return found;
    }
    for (const int owner : found.mapper->loading().users()) {
        frame_header entry = header;
        entry.detail = owner;
        if (reader.field(1) == 1) {
            if (!entry.read_body_fields(reader)) {
                return {};
            }
            found.entry = owner == user ? entry : found.entry;
        }
    }
    return found;
}

} // namespace gr::aofdm
