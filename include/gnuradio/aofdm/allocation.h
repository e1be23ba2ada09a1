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
    /// Takes the bits (0 to max_bits) and the linear power of each data subcarrier. `owners` gives
    /// each subcarrier's user, and is empty in a frame for one user.
    ///
    /// The ratios of `power` are kept, rounded to 1 dB and at most 31 dB below the strongest, and
    /// scaled to a mean of 1. Power that max_boost cuts off goes to filler symbols on the
    /// subcarriers with no bits.
    ///
    /// Throws std::invalid_argument if the sizes differ, a value is out of range, a power is
    /// negative or not finite, or no subcarrier has both bits and power.
    allocation(std::vector<uint8_t> bits, const std::vector<float>& power,
               std::vector<uint8_t> owners = {});

    /// `bits` bits at unit power on every subcarrier. Throws std::invalid_argument unless
    /// `subcarriers` is at least 1 and `bits` is 1 to max_bits.
    static allocation uniform(int subcarriers, int bits);

    /// Parses the bits of `description()`. `shared` says that they include owners. Returns nothing
    /// if they are invalid or cut short.
    static std::optional<allocation> read(bit_reader& reader, int subcarriers, bool shared);

    /// A copy with no bits on other users' subcarriers. The fingerprint and the powers do not
    /// change. An allocation with no owners is copied whole.
    allocation share_of(int user) const;

    /// Whether the subcarriers have owners, as in a frame for several users (OFDMA).
    bool is_shared() const { return !d_owners.empty(); }

    /// The users that own a subcarrier with bits, in rising order. Empty if there are no owners.
    const std::vector<int>& users() const { return d_users; }

    /// In the result of share_of(): whether a subcarrier carries another user's data. The index is
    /// not checked.
    bool is_foreign(int subcarrier) const
    {
        return d_bits[subcarrier] == 0 && is_shared() && d_owners[subcarrier] != nobody;
    }

    /// For each data subcarrier: its bits, and its linear power after rounding, of mean 1.
    const std::vector<uint8_t>& bits() const { return d_bits; }
    const std::vector<float>& power() const { return d_power; }
    /// The number of data subcarriers.
    int size() const { return static_cast<int>(d_bits.size()); }
    /// The coded bits in one OFDM symbol.
    int bits_per_symbol() const { return d_bits_per_symbol; }

    /// Whether bits and power are the same everywhere, with no owners. The frame header alone can
    /// then signal the allocation.
    bool is_uniform() const { return d_uniform; }

    /// The compressed form in which a frame carries the allocation.
    const bit_vector& description() const { return d_description; }

    /// The CRC-32 of the description. Both ends use it as the allocation's identifier.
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
