// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/mapping/symbol_mapper.h"
#include "phy/coding/pn_sequence.h"
#include "phy/mapping/gather.h"
#include "vectorised.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <numeric>

namespace gr::aofdm {

namespace {

constexpr size_t allocations_kept = 8;

// The offset min-sum decoder understates how sure it is by about this factor.
constexpr float posterior_gain = 1.5F;

/// The points whose labels stand in `bits` planes of `count` bits.
template <int bits>
void look_up_points(const uint8_t* planes, int count, const cf* points, cf* out)
{
    for (int first = 0; first < count; first += demap_lanes) {
        // A byte of each word gathers one label's low eight bits, and one its others.
        static_assert(demap_lanes == sizeof(uint64_t));
        std::array<uint64_t, 2> words{};
        for (int bit = 0; bit < bits; ++bit) {
            words[bit / 8] |= boost::endian::load_little_u64(planes + bit * count + first)
                              << bit % 8;
        }
#pragma GCC unroll 8
        for (int i = 0; i < demap_lanes; ++i) {
            const uint64_t label = (words[0] >> 8 * i & 255) | (words[1] >> 8 * i & 255) << 8;
            std::memcpy(out + first + i, points + label, sizeof(cf));
        }
    }
}

constexpr std::array points_by_order{
    look_up_points<1>, look_up_points<2>, look_up_points<3>, look_up_points<4>, look_up_points<5>,
    look_up_points<6>, look_up_points<7>, look_up_points<8>, look_up_points<9>, look_up_points<10>};

} // namespace

int interleaver_stride(int count)
{
    int stride = (382 * count + 500) / 1000;
    while (std::gcd(stride, count) != 1) {
        ++stride;
    }
    return stride;
}

symbol_mapper::symbol_mapper(allocation loading, bit_order ordering)
    : d_loading(std::move(loading)), d_order(ordering), d_filler(d_loading.size())
{
    const auto& bits = d_loading.bits();
    const auto& power = d_loading.power();
    std::vector<int> first_bit(bits.size());
    std::exclusive_scan(bits.begin(), bits.end(), first_bit.begin(), 0);
    std::vector<int> places_in_band_order(bits_per_symbol());

    int planes = 0;
    for (int order = 1; order <= max_bits; ++order) {
        const int count = static_cast<int>(std::count(bits.begin(), bits.end(), order));
        if (count == 0) {
            continue;
        }
        const auto& shape = constellation_of(order);
        const int stride = demap_padded(count);
        const size_t first_slot = d_subcarriers.size();
        for (int n = 0, i = 0; i < count; ++n) {
            if (bits[n] == order) {
                for (int bit = 0; bit < order; ++bit) {
                    places_in_band_order[first_bit[n] + bit] = planes + bit * stride + i;
                }
                d_subcarriers.push_back(n);
                d_amplitudes.push_back(std::sqrt(power[n]));
                d_to_grid.push_back(std::sqrt(shape.grid_energy / power[n]));
                d_to_weight.push_back(soft_scale * power[n] / shape.grid_energy);
                ++i;
            }
        }
        d_subcarriers.resize(first_slot + stride, d_subcarriers.back());
        d_amplitudes.resize(first_slot + stride);
        d_to_grid.resize(first_slot + stride);
        d_to_weight.resize(first_slot + stride);
        d_groups.push_back({&shape, stride});
        planes += order * stride;
    }
    d_in_order = d_loading.is_uniform() && d_subcarriers.size() == bits.size();
    for (int n = 0; n < d_loading.size(); ++n) {
        d_filler[n] =
            bits[n] == 0 && !d_loading.is_foreign(n) ? std::sqrt(power[n]) * known_point(n) : 0;
    }

    make_interleaver(places_in_band_order, planes);
    d_planes.resize(planes);
    d_sorted.resize(d_subcarriers.size());
    d_weights.resize(d_subcarriers.size());
}

void symbol_mapper::make_interleaver(const std::vector<int>& places_in_band_order, int planes)
{
    const int total = bits_per_symbol();
    std::vector<int> sorted;
    d_class_sizes[0] = total;
    if (d_order == bit_order::by_reliability) {
        sorted.reserve(total);
        for (int rank = 0; rank < bit_classes; ++rank) {
            const size_t before = sorted.size();
            const int* label = places_in_band_order.data();
            for (const int bits : d_loading.bits()) {
                // A label's last two bits are the last level of the two axes, and so on back.
                const int end = bits - 2 * (bit_classes - 1 - rank);
                for (int bit = std::max(0, end - 2); bit < end; ++bit) {
                    sorted.push_back(label[bit]);
                }
                label += bits;
            }
            d_class_sizes[rank] = static_cast<int>(sorted.size() - before);
        }
    }
    const int* members = sorted.empty() ? places_in_band_order.data() : sorted.data();
    std::vector<uint32_t> places(total);
    std::vector<uint32_t> sources(planes);
    int j = 0;
    for (const int size : d_class_sizes) {
        const int stride = size > 0 ? interleaver_stride(size) : 0;
        for (int i = 0, place = 0; i < size; ++i, ++j) {
            places[j] = members[place];
            sources[places[j]] = j;
            place += place + stride < size ? stride : stride - size;
        }
        members += size;
    }
    d_interleaver = {std::move(sources), total};
    d_deinterleaver = {std::move(places), planes};
}

void symbol_mapper::map_loaded(const uint8_t* coded, cf* data)
{
    const auto* planes = reinterpret_cast<const uint8_t*>(d_planes.data());
    d_interleaver.apply(coded, d_planes.data());
    cf* sorted = d_in_order ? data : d_sorted.data();
    for (const auto [shape, count] : d_groups) {
        points_by_order.at(shape->bits - 1)(planes, count, shape->points.data(), sorted);
        planes += shape->bits * count;
        sorted += count;
    }
    // Backwards, so that a subcarrier's own slot is written after any that repeat it.
    for (size_t slot = d_in_order ? 0 : d_sorted.size(); slot-- > 0;) {
        data[d_subcarriers[slot]] = d_amplitudes[slot] * d_sorted[slot];
    }
}

void symbol_mapper::map_soft(const int8_t* soft, cf* data, float* variance)
{
    static const auto chance_wrong = [] {
        std::array<float, 129> chances{};
        for (size_t size = 0; size < chances.size(); ++size) {
            chances[size] =
                1 / (1 + std::exp(posterior_gain * static_cast<float>(size) / soft_scale));
        }
        return chances;
    }();
    d_interleaver.apply(soft, d_planes.data());
    const int8_t* planes = d_planes.data();
    size_t slot = 0;
    for (const auto [shape, count] : d_groups) {
        for (int i = 0; i < count && d_amplitudes[slot + i] > 0; ++i) {
            int label = 0;
            for (int bit = 0; bit < shape->bits; ++bit) {
                label |= (planes[bit * count + i] > 0) << bit;
            }
            // The labels that differ from the likeliest in one bit hold nearly all of the doubt.
            const cf likeliest = shape->points[label];
            cf mean = likeliest;
            float spread = 0;
            for (int bit = 0; bit < shape->bits; ++bit) {
                const float chance = chance_wrong[std::abs(planes[bit * count + i])];
                const cf step = shape->points[label ^ 1 << bit] - likeliest;
                mean += chance * step;
                spread += chance * (1 - chance) * std::norm(step);
            }
            const float amplitude = d_amplitudes[slot + i];
            data[d_subcarriers[slot + i]] = amplitude * mean;
            variance[d_subcarriers[slot + i]] = amplitude * amplitude * spread;
        }
        planes += shape->bits * count;
        slot += count;
    }
}

AOFDM_VECTORISED void symbol_mapper::set_snr(const float* snr)
{
    for (size_t slot = 0; slot < d_weights.size(); ++slot) {
        d_weights[slot] = d_to_weight[slot] * snr[d_subcarriers[slot]];
    }
}

AOFDM_VECTORISED bool symbol_mapper::has_high_margin() const
{
    // At this weight a bit is wrong once in 1e8 before decoding.
    constexpr float ample = 16 * soft_scale;
    int excess = 0;
    for (size_t slot = 0; slot < d_weights.size(); ++slot) {
        excess += (d_to_weight[slot] > 0) * (50 * (d_weights[slot] < ample) - 1);
    }
    return excess <= 0;
}

void symbol_mapper::demap(const cf* estimates, int8_t* __restrict soft)
{
    if (!d_in_order) {
        gather(estimates, d_subcarriers, d_sorted.data());
        estimates = d_sorted.data();
    }
    demap_planes(d_groups, {estimates, d_to_grid.data(), d_weights.data()}, d_planes.data());
    d_deinterleaver.apply(d_planes.data(), soft);
}

mapper_cache::pointer mapper_cache::uniform(int bits, bit_order order)
{
    auto& mapper = d_uniform[static_cast<int>(order)].at(bits);
    if (!mapper) {
        mapper = std::make_shared<symbol_mapper>(allocation::uniform(d_subcarriers, bits), order);
    }
    return mapper;
}

mapper_cache::pointer mapper_cache::keep(const allocation& loading, bit_order order)
{
    if (loading.is_uniform()) {
        return uniform(loading.bits().front(), order);
    }
    const pointer known = find(loading.fingerprint(), ~uint32_t{0}, order);
    if (!known || known->loading().description() != loading.description()) {
        d_recent.push_front(std::make_shared<symbol_mapper>(loading, order));
        d_recent.resize(std::min(d_recent.size(), allocations_kept));
    }
    return d_recent.front();
}

mapper_cache::pointer mapper_cache::find(uint32_t fingerprint, uint32_t mask, bit_order order)
{
    const auto found = std::find_if(d_recent.begin(), d_recent.end(), [&](const pointer& mapper) {
        return (mapper->loading().fingerprint() & mask) == fingerprint;
    });
    if (found == d_recent.end()) {
        return nullptr;
    }
    std::rotate(d_recent.begin(), found, found + 1);
    if (d_recent.front()->order() != order) {
        d_recent.front() = std::make_shared<symbol_mapper>(d_recent.front()->loading(), order);
    }
    return d_recent.front();
}

std::optional<uint32_t> mapper_cache::newest() const
{
    if (d_recent.empty()) {
        return {};
    }
    return d_recent.front()->loading().fingerprint();
}

} // namespace gr::aofdm
