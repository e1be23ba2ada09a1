// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/constellation.h>

#include <optional>

namespace gr::aofdm {

class bit_reader;

/// No subcarrier gets more than this many times the mean power: 6 dB.
constexpr float max_boost = 4;

constexpr int max_users = 32;

/// Bits and power for each data subcarrier, in the form that a frame can carry.
class AOFDM_API allocation
{
public:
    /// Keeps the ratios of `power`, rounded to 1 dB and at most 31 dB below the strongest, and
    /// scales them to a mean of 1. What max_boost leaves over is spread as filler on the
    /// subcarriers with no bits. Throws std::invalid_argument, also if no subcarrier has bits.
    /// `owners` gives each subcarrier's user, and is empty in a frame for one user.
    allocation(std::vector<uint8_t> bits, const std::vector<float>& power,
               std::vector<uint8_t> owners = {});

    static allocation uniform(int subcarriers, int bits);

    /// The allocation that `description()` wrote, or nothing if the bits are not one.
    static std::optional<allocation> read(bit_reader& reader, int subcarriers, bool shared);

    /// The same, with no bits on other users' subcarriers. Its name and its powers stay.
    allocation share_of(int user) const;

    bool is_shared() const { return !d_owners.empty(); }

    /// Those who own a subcarrier with bits, in rising order.
    const std::vector<int>& users() const { return d_users; }

    /// Whether a share's subcarrier carries another user's data.
    bool is_foreign(int subcarrier) const
    {
        return d_bits[subcarrier] == 0 && is_shared() && d_owners[subcarrier] != nobody;
    }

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
    static constexpr uint8_t nobody = 255;

    allocation() = default;
    void share_power();
    void describe();
    void describe_owners(int step);

    std::vector<uint8_t> d_bits;
    std::vector<uint8_t> d_attenuation_db;
    std::vector<uint8_t> d_owners;
    std::vector<int> d_users;
    std::vector<float> d_power;
    int d_bits_per_symbol = 0;
    bool d_uniform = false;
    bit_vector d_description;
    uint32_t d_fingerprint = 0;
};

} // namespace gr::aofdm
