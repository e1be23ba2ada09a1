// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/mapping/shuffle_kernel.h"
#include "phy/mapping/gather.h"

#include <algorithm>

#include "phy/common/fixed_size_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/mapping/shuffle_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// False, with nothing done, where single bytes are the quicker way.
bool shuffle_lanes([[maybe_unused]] const byte_shuffle::look_ups& table,
                   [[maybe_unused]] const uint8_t* in, [[maybe_unused]] uint8_t* out)
{
#if HWY_TARGET == HWY_SCALAR
    return false;
#else
    const hn::CappedTag<uint8_t, 64> d;
    constexpr int lanes = hn::MaxLanes(decltype(d)());
    constexpr int block = byte_shuffle::look_ups::block;
    const int count = table.count;
    const int row_length = table.row_length;
    const int last_block = table.source_count - block;
    if (count < lanes || last_block > 24 * lanes) {
        return false;
    }
    const uint8_t* rows = table.rows.data();
    // Two vectors share each load of a block. The last ones step back to end with the output.
    for (int first = 0; first < count; first += 2 * lanes) {
        const int lower = std::min(first, count - lanes);
        const int upper = std::min(first + lanes, count - lanes);
        auto low = hn::Zero(d);
        auto high = low;
        const uint8_t* row = rows;
        const auto pick_from = [&](int start) HWY_ATTR {
            const auto bytes = hn::LoadDup128(d, in + start);
            low = hn::Or(low, hn::TableLookupBytesOr0(bytes, hn::LoadU(d, row + lower)));
            high = hn::Or(high, hn::TableLookupBytesOr0(bytes, hn::LoadU(d, row + upper)));
            row += row_length;
        };
        for (int start = 0; start < last_block; start += block) {
            pick_from(start);
        }
        pick_from(last_block);
        hn::StoreU(low, d, out + lower);
        hn::StoreU(high, d, out + upper);
    }
    return true;
#endif
}

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(shuffle_lanes);

byte_shuffle::byte_shuffle(std::vector<uint32_t> places, int source_count)
    : d_places(std::move(places))
{
    constexpr int block = look_ups::block;
    constexpr int max_sources = 640;
    const int count = static_cast<int>(d_places.size());
    if (source_count < block || source_count > max_sources) {
        return;
    }
    const int row_length = (count + 63) / 64 * 64;
    const int blocks = (source_count + block - 1) / block;
    d_look_ups = {source_count, count, row_length, volk::vector<uint8_t>(blocks * row_length)};
    uint8_t* rows = d_look_ups.rows.data();
    std::fill_n(rows, blocks * row_length, 128);
    for (int i = 0; i < count; ++i) {
        const int place = static_cast<int>(d_places[i]);
        const int start = std::min(place - place % block, source_count - block);
        rows[place / block * row_length + i] = place - start;
    }
}

void byte_shuffle::apply(const void* in, void* out) const
{
    if (!HWY_DYNAMIC_DISPATCH(shuffle_lanes)(d_look_ups, static_cast<const uint8_t*>(in),
                                             static_cast<uint8_t*>(out))) {
        apply_plain(in, out);
    }
}

void byte_shuffle::apply_plain(const void* in, void* out) const
{
    gather(static_cast<const uint8_t*>(in), d_places, static_cast<uint8_t*>(out));
}

} // namespace gr::aofdm
#endif
