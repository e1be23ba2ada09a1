// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mapping/demap_kernel.h"
#include "phy/mapping/shuffle_kernel.h"
#include <gnuradio/aofdm/allocation.h>

#include <deque>
#include <memory>

namespace gr::aofdm {

/// A stride near the golden section keeps any few neighbouring coded bits far apart in the band.
/// As it shares no factor with their number, it visits every place and every rank in a label.
int interleaver_stride(int count);

/// The order of a symbol's coded bits.
enum class bit_order : uint8_t {
    mixed,         ///< strong and weak bits of the constellations in turn, for frame version 1
    by_reliability ///< in reliability classes, the strongest first, each interleaved by itself
};

/// A bit's class is its level in the Gray code of its axis, counted back from the last. Each level
/// has half the nearest neighbours of the next, so about half its errors.
constexpr int bit_classes = (max_bits + 1) / 2;

/// A number for each class, the strongest first.
using per_class = std::array<int, bit_classes>;

/// Interleaves and maps one OFDM symbol's coded bits under an allocation, and undoes both.
/// Subcarriers are gathered by order, with a plane for each label bit, so that vectors stay full.
class symbol_mapper
{
public:
    explicit symbol_mapper(allocation loading, bit_order ordering = bit_order::mixed);

    bit_order order() const { return d_order; }
    /// The bits of each class in one symbol. Mixed bits all count as the first class.
    const per_class& class_sizes() const { return d_class_sizes; }

    const allocation& loading() const { return d_loading; }
    int bits_per_symbol() const { return d_loading.bits_per_symbol(); }
    int symbols_for(int coded_bits) const { return 1 + (coded_bits - 1) / bits_per_symbol(); }

    /// `data` has a value for each data subcarrier. `fill` writes those that never change: filler,
    /// and 0 for other users'. `map_loaded` writes the rest, from bits_per_symbol() bits.
    void fill(cf* data) const { std::copy(d_filler.begin(), d_filler.end(), data); }
    void map_loaded(const uint8_t* coded, cf* data);

    /// As map_loaded, from a decoder's posteriors: the mean of each point, and its variance.
    void map_soft(const int8_t* soft, cf* data, float* variance);

    /// Sets each subcarrier's SNR at unit power, for the calls to demap that follow.
    void set_snr(const float* snr);

    /// Whether nearly every subcarrier has so much SNR margin that a better estimate gains nothing.
    bool has_high_margin() const;

    void demap(const cf* estimates, int8_t* soft);

private:
    void make_interleaver(const std::vector<int>& places_in_band_order, int planes);

    allocation d_loading;
    bit_order d_order;
    per_class d_class_sizes{};
    std::vector<demap_group> d_groups;
    /// For each slot of the groups. A slot that only fills a vector repeats the one before.
    std::vector<uint32_t> d_subcarriers;
    std::vector<float> d_amplitudes;
    std::vector<float> d_to_grid;
    std::vector<float> d_to_weight;
    /// Whether the slots are simply the subcarriers, all at unit power.
    bool d_in_order = false;
    /// From coded bits to planes, and back.
    byte_shuffle d_interleaver;
    byte_shuffle d_deinterleaver;
    spectrum d_filler;
    std::vector<int8_t> d_planes;
    spectrum d_sorted;
    std::vector<float> d_weights;
};

/// The mappers of the uniform allocations, and of the last few others that were used.
class mapper_cache
{
public:
    using pointer = std::shared_ptr<symbol_mapper>;

    explicit mapper_cache(int subcarriers) : d_subcarriers(subcarriers) {}

    int subcarriers() const { return d_subcarriers; }

    pointer uniform(int bits, bit_order order = bit_order::mixed);
    pointer keep(const allocation& loading, bit_order order = bit_order::mixed);

    /// The newest allocation whose fingerprint has these bits under the mask, or null.
    pointer find(uint32_t fingerprint, uint32_t mask, bit_order order = bit_order::mixed);

    /// The fingerprint of the allocation last kept or found.
    std::optional<uint32_t> newest() const;

private:
    int d_subcarriers;
    std::array<std::array<pointer, max_bits + 1>, 2> d_uniform;
    std::deque<pointer> d_recent;
};

} // namespace gr::aofdm
