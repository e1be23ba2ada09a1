// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/blocks/harq_buffer.h"

#include <algorithm>
#include <cmath>

namespace gr::aofdm {

namespace {

size_t bytes_of(const harq_buffer::changes::block& block)
{
    // For its nodes in the list and in the index, and the allocator's records.
    constexpr size_t overhead = 192;
    return block.soft.capacity() + overhead;
}

} // namespace

const soft_vector* harq_buffer::find(key name, block_format format, const changes& pending) const
{
    const changes::block* found = nullptr;
    if (const auto held = d_index.find(name); held != d_index.end()) {
        found = &*held->second;
    }
    for (const changes::block& block : pending.blocks) {
        found = block.name == name ? &block : found;
    }
    const bool fits =
        found && found->format.code == format.code && found->format.bits == format.bits;
    return fits ? &found->soft : nullptr;
}

harq_buffer::index::iterator harq_buffer::drop(index::iterator place)
{
    d_bytes -= bytes_of(*place->second);
    d_entries.erase(place->second);
    return d_index.erase(place);
}

void harq_buffer::commit(changes pending)
{
    if (const auto& stream = pending.stream) {
        auto place = d_index.lower_bound({stream->id, 0});
        while (place != d_index.end() && place->first.first == stream->id) {
            const auto distance = static_cast<uint16_t>(place->first.second - stream->oldest);
            place = distance < block_window ? std::next(place) : drop(place);
        }
    }
    for (changes::block& block : pending.blocks) {
        if (const auto held = d_index.find(block.name); held != d_index.end()) {
            drop(held);
        }
        if (!block.soft.empty()) {
            d_bytes += bytes_of(block);
            const key name = block.name;
            d_index[name] = d_entries.insert(d_entries.end(), std::move(block));
        }
        while (d_bytes > d_limit) {
            drop(d_index.find(d_entries.front().name));
        }
    }
}

float mutual_information(const soft_vector& soft)
{
    constexpr int unit = 4096;
    static const auto table = [] {
        std::array<int16_t, 256> values{};
        for (int value = -128; value < 128; ++value) {
            // The demapper rounds no soft bit to 0, so most of those of size 1 are far smaller.
            const double size = std::abs(value) == 1 ? 0.5 : std::abs(value);
            const double wrong = 1 / (1 + std::exp(size / soft_scale));
            const double entropy = -wrong * std::log2(wrong) - (1 - wrong) * std::log2(1 - wrong);
            values[value & 255] = static_cast<int16_t>(std::lround(unit * (1 - entropy)));
        }
        return values;
    }();
    int64_t sum = 0;
    for (const int8_t value : soft) {
        sum += table[static_cast<uint8_t>(value)];
    }
    return static_cast<float>(sum) / unit;
}

} // namespace gr::aofdm
