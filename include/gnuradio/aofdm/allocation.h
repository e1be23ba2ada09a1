// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/constellation.h>

#include <optional>

namespace gr::aofdm {

class bit_reader;

/// No subcarrier gets more than this many times the mean power: 6 dB.
constexpr float max_boost = 4;

/// Bits and power for each data subcarrier, in the form that a frame can carry.
class AOFDM_API allocation
{
public:
    /// Keeps the ratios of `power`, rounded to 1 dB and at most 31 dB below the strongest, and
    /// scales them to a mean of 1. What max_boost leaves over is spread as filler on the
    /// subcarriers with no bits. Throws std::invalid_argument, also if no subcarrier has bits.
    allocation(std::vector<uint8_t> bits, const std::vector<float>& power);

    static allocation uniform(int subcarriers, int bits);

    /// The allocation that `description()` wrote, or nothing if the bits are not one.
    static std::optional<allocation> read(bit_reader& reader, int subcarriers);

    const std::vector<uint8_t>& bits() const { return d_bits; }
    const std::vector<float>& power() const { return d_power; }
    int size() const { return static_cast<int>(d_bits.size()); }
    int bits_per_symbol() const { return d_bits_per_symbol; }

    /// With the same bits and power everywhere, the header alone can state it.
    bool is_uniform() const { return d_uniform; }

    const bit_vector& description() const { return d_description; }

    /// The CRC-32 of the description. It names the allocation, and survives a restart.
    uint32_t fingerprint() const { return d_fingerprint; }

private:
    allocation() = default;
    void share_power();
    void describe();

    std::vector<uint8_t> d_bits;
    std::vector<uint8_t> d_attenuation_db;
    std::vector<float> d_power;
    int d_bits_per_symbol = 0;
    bool d_uniform = false;
    bit_vector d_description;
    uint32_t d_fingerprint = 0;
};

} // namespace gr::aofdm
