// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/section_interleaver.h"
#include "phy/coding/ldpc_code.h"
#include "phy/mapping/gather.h"

namespace gr::aofdm {

namespace {

// Groups of this many bits spread a burst as well as single bits do, and move much faster.
constexpr int group = 8;

/// Calls copy(place in the section, place among the coded bits, count) for each group.
template <typename Copy>
void for_each_group(const body_layout::section& part, Copy copy)
{
    for (int rank = 0, start = 0; rank < bit_classes; ++rank) {
        const int length = part.end[rank] - part.first[rank];
        const int groups = length / group;
        const int stride = groups > 0 ? interleaver_stride(groups) : 0;
        for (int i = 0, source = 0; i < groups; ++i) {
            copy(start + group * i, start + group * source, group);
            source += source + stride < groups ? stride : stride - groups;
        }
        if (const int rest = length % group; rest > 0) {
            copy(start + length - rest, start + length - rest, rest);
        }
        start += length;
    }
}

} // namespace

void section_interleaver::put(const body_layout& layout, const body_layout::section& part,
                              code_rate code, const void* bits, void* body)
{
    d_section.resize(part.size());
    uint8_t* section = d_section.data();
    const auto* coded = static_cast<const uint8_t*>(bits);
    if (is_ldpc(code)) {
        for_each_group(part, [=](int place, int source, int count) {
            std::memcpy(section + place, coded + source, count);
        });
    } else {
        for (const uint32_t place : places(part.size())) {
            section[place] = *coded++;
        }
    }
    layout.for_each_run(part, [&](int place, int count) {
        std::memcpy(static_cast<uint8_t*>(body) + place, section, count);
        section += count;
    });
}

void section_interleaver::get(const body_layout& layout, const body_layout::section& part,
                              code_rate code, const void* body, void* bits)
{
    d_section.resize(part.size());
    uint8_t* next = d_section.data();
    layout.for_each_run(part, [&](int place, int count) {
        next = std::copy_n(static_cast<const uint8_t*>(body) + place, count, next);
    });
    const uint8_t* section = d_section.data();
    auto* coded = static_cast<uint8_t*>(bits);
    if (is_ldpc(code)) {
        for_each_group(part, [=](int place, int source, int count) {
            std::memcpy(coded + source, section + place, count);
        });
    } else {
        gather(section, places(part.size()), coded);
    }
}

const std::vector<uint32_t>& section_interleaver::places(int count)
{
    const auto size = static_cast<uint32_t>(count);
    if (d_places.size() == size) {
        return d_places;
    }
    uint32_t mask = 0;
    while (mask + 1 < size) {
        mask = 2 * mask + 1;
    }
    // This generator visits every number up to the mask once. Those that are too large are skipped.
    d_places.resize(size + 1);
    for (uint32_t found = 0, place = 0; found < size;) {
        d_places[found] = place;
        found += place < size;
        place = (1664525 * place + 1013904223) & mask;
    }
    d_places.pop_back();
    return d_places;
}

} // namespace gr::aofdm
