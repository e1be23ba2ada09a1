// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/symbol_mapper.h"
#include "phy/carrier_grid.h"
#include "phy/demap_kernel.h"
#include "vectorised.h"

#include <algorithm>
#include <numeric>

namespace gr::aofdm {

namespace {

constexpr size_t allocations_kept = 8;

/// A stride near the golden section keeps any few neighbouring coded bits far apart in the band.
/// As it shares no factor with their number, it visits every place and every rank in a label.
int interleaver_stride(int count)
{
    int stride = (382 * count + 500) / 1000;
    while (std::gcd(stride, count) != 1) {
        ++stride;
    }
    return stride;
}

// Left to itself the compiler builds vectors a byte at a time, which is slower than this.
#if defined(__GNUC__) && !defined(__clang__)
__attribute__((noinline, optimize("no-tree-vectorize")))
#endif
void gather(const uint8_t* __restrict from, const std::vector<uint32_t>& places, uint8_t* __restrict to)
{
    const uint32_t* place = places.data();
    const size_t count = places.size();
#pragma GCC unroll 8
    for (size_t i = 0; i < count; ++i) {
        to[i] = from[place[i]];
    }
}

} // namespace

symbol_mapper::symbol_mapper(allocation loading)
    : d_loading(std::move(loading)), d_filler(d_loading.size())
{
    const auto& bits = d_loading.bits();
    const auto& power = d_loading.power();
    std::vector<int> first_bit(bits.size());
    std::exclusive_scan(bits.begin(), bits.end(), first_bit.begin(), 0);
    std::vector<int> places_in_band_order(bits_per_symbol());
    d_slots.reserve(bits.size());

    int slots = 0;
    int planes = 0;
    for (int order = 1; order <= max_bits; ++order) {
        const int count = static_cast<int>(std::count(bits.begin(), bits.end(), order));
        if (count == 0) {
            continue;
        }
        const auto& shape = constellation_of(order);
        const int stride = demap_padded(count);
        for (int n = 0, i = 0; i < count; ++n) {
            if (bits[n] == order) {
                for (int bit = 0; bit < order; ++bit) {
                    places_in_band_order[first_bit[n] + bit] = planes + bit * stride + i;
                }
                d_slots.push_back({n, slots + i++, std::sqrt(power[n]),
                                   std::sqrt(shape.grid_energy / power[n]),
                                   soft_scale * power[n] / shape.grid_energy});
            }
        }
        d_groups.push_back({&shape, slots, count, planes});
        slots += stride;
        planes += order * stride;
    }
    for (int n = 0; n < d_loading.size(); ++n) {
        d_filler[n] =
            bits[n] == 0 && !d_loading.is_foreign(n) ? std::sqrt(power[n]) * known_point(n) : 0;
    }

    const int total = bits_per_symbol();
    const int stride = interleaver_stride(total);
    d_places.resize(total);
    d_sources.resize(planes);
    for (int j = 0, place = 0; j < total; ++j) {
        d_places[j] = places_in_band_order[place];
        d_sources[d_places[j]] = j;
        place += place + stride < total ? stride : stride - total;
    }
    d_planes.resize(planes);
    d_i.resize(slots);
    d_q.resize(slots);
    d_weights.resize(slots);
}

AOFDM_VECTORISED void symbol_mapper::map_loaded(const uint8_t* coded, cf* data)
{
    auto* __restrict planes = reinterpret_cast<uint8_t*>(d_planes.data());
    gather(coded, d_sources, planes);
    const slot* next = d_slots.data();
    for (const auto& [shape, first_slot, count, first_plane] : d_groups) {
        const int stride = demap_padded(count);
        const cf* points = shape->points.data();
        for (int first = 0; first < count; first += demap_lanes) {
            std::array<uint16_t, demap_lanes> labels{};
            for (int bit = shape->bits - 1; bit >= 0; --bit) {
                const uint8_t* plane = planes + first_plane + bit * stride + first;
#pragma omp simd
                for (int i = 0; i < demap_lanes; ++i) {
                    labels[i] = 2 * labels[i] + plane[i];
                }
            }
            for (int i = 0; i < std::min(demap_lanes, count - first); ++i, ++next) {
                data[next->subcarrier] = next->amplitude * points[labels[i]];
            }
        }
    }
}

void symbol_mapper::weigh(const float* snr)
{
    for (const auto& entry : d_slots) {
        d_weights[entry.index] = entry.to_weight * snr[entry.subcarrier];
    }
}

bool symbol_mapper::has_margin_to_spare() const
{
    // At this weight a bit is wrong once in 1e8 before decoding.
    constexpr float ample = 64;
    const auto weak = std::count_if(d_slots.begin(), d_slots.end(), [&](const slot& entry) {
        return d_weights[entry.index] < ample;
    });
    return 50 * static_cast<size_t>(weak) <= d_slots.size();
}

void symbol_mapper::demap(const cf* estimates, int8_t* __restrict soft)
{
    for (const auto& entry : d_slots) {
        const cf point = entry.to_grid * estimates[entry.subcarrier];
        d_i[entry.index] = point.real();
        d_q[entry.index] = point.imag();
    }
    for (const auto& [shape, first, count, first_plane] : d_groups) {
        demap_planes(*shape, &d_i[first], &d_q[first], &d_weights[first], demap_padded(count),
                     &d_planes[first_plane]);
    }
    gather(reinterpret_cast<const uint8_t*>(d_planes.data()), d_places,
           reinterpret_cast<uint8_t*>(soft));
}

mapper_store::pointer mapper_store::uniform(int bits)
{
    auto& mapper = d_uniform.at(bits);
    if (!mapper) {
        mapper = std::make_shared<symbol_mapper>(allocation::uniform(d_subcarriers, bits));
    }
    return mapper;
}

mapper_store::pointer mapper_store::keep(const allocation& loading)
{
    if (loading.is_uniform()) {
        return uniform(loading.bits().front());
    }
    const pointer known = find(loading.fingerprint(), ~uint32_t{0});
    if (!known || known->loading().description() != loading.description()) {
        d_recent.push_front(std::make_shared<symbol_mapper>(loading));
        d_recent.resize(std::min(d_recent.size(), allocations_kept));
    }
    return d_recent.front();
}

mapper_store::pointer mapper_store::find(uint32_t fingerprint, uint32_t mask)
{
    const auto found = std::find_if(d_recent.begin(), d_recent.end(), [&](const pointer& mapper) {
        return (mapper->loading().fingerprint() & mask) == fingerprint;
    });
    if (found == d_recent.end()) {
        return nullptr;
    }
    std::rotate(d_recent.begin(), found, found + 1);
    return d_recent.front();
}

std::optional<uint32_t> mapper_store::newest() const
{
    if (d_recent.empty()) {
        return {};
    }
    return d_recent.front()->loading().fingerprint();
}

} // namespace gr::aofdm
