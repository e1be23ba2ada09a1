// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/bits.h"
#include "require.h"
#include <gnuradio/aofdm/allocation.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::aofdm {

namespace {

constexpr int max_attenuation_db = 31;
constexpr int group_field_width = 7;
constexpr int max_group = 1 << group_field_width;

const std::array<float, max_attenuation_db + 1> attenuated = [] {
    std::array<float, max_attenuation_db + 1> power{};
    for (size_t db = 0; db < power.size(); ++db) {
        power[db] = std::pow(10.0F, -0.1F * db);
    }
    return power;
}();

int attenuation_db(float ratio)
{
    const float half_step = std::pow(10.0F, 0.05F);
    int db = 0;
    while (db < max_attenuation_db && ratio * half_step < attenuated[db]) {
        ++db;
    }
    return db;
}

/// The bits needed to index `count` items.
int width_of(size_t count)
{
    int width = 0;
    while (size_t{1} << width < count) {
        ++width;
    }
    return width;
}

/// Empty if the bits are invalid.
std::vector<int> read_owners(bit_reader& reader, int count)
{
    std::vector<int> users;
    for (int user = 0; user < max_users; ++user) {
        if (reader.field(1) == 1) {
            users.push_back(user);
        }
    }
    std::vector<int> owners;
    size_t place = users.size();
    for (int i = 0; i < count; ++i) {
        place = reader.field(1) == 1 ? reader.field(width_of(users.size())) : place;
        if (place >= users.size()) {
            return {};
        }
        owners.push_back(users[place]);
    }
    return owners;
}

} // namespace

allocation::allocation(std::vector<uint8_t> bits, const std::vector<float>& power,
                       std::vector<uint8_t> owners)
    : d_bits(std::move(bits)), d_attenuation_db(d_bits.size()), d_owners(std::move(owners))
{
    require(!is_shared() || d_owners.size() == d_bits.size(), "an allocation has ", d_bits.size(),
            " bit counts but ", d_owners.size(), " owners");
    for (size_t n = 0; n < d_owners.size(); ++n) {
        require(d_bits[n] == 0 || d_owners[n] < max_users, "subcarrier ", n,
                " has bits but no owner");
        d_owners[n] = d_bits[n] > 0 ? d_owners[n] : nobody;
    }
    require(power.size() == d_bits.size(), "an allocation has ", d_bits.size(), " bit counts but ",
            power.size(), " powers");
    float strongest = 0;
    for (int n = 0; n < size(); ++n) {
        require(d_bits[n] <= max_bits, "subcarrier ", n, " has ", int{d_bits[n]},
                " bits; the limit is ", max_bits);
        require(std::isfinite(power[n]) && power[n] >= 0, "subcarrier ", n, " has power ", power[n],
                "; it must be finite and not negative");
        strongest = std::max(strongest, d_bits[n] > 0 ? power[n] : 0);
    }
    require(strongest > 0, "no subcarrier of the allocation has both bits and power");
    for (int n = 0; n < size(); ++n) {
        d_attenuation_db[n] = d_bits[n] > 0 ? attenuation_db(power[n] / strongest) : 0;
    }
    share_power();
    describe();
}

allocation allocation::uniform(int subcarriers, int bits)
{
    require(subcarriers >= 1, "an allocation needs subcarriers, not ", subcarriers);
    require(bits >= 1 && bits <= max_bits, "bits is ", bits, "; it must be 1 to ", max_bits);
    return {std::vector<uint8_t>(subcarriers, bits), std::vector<float>(subcarriers, 1)};
}

void allocation::share_power()
{
    std::array<int, max_attenuation_db + 1> counts{};
    for (int n = 0; n < size(); ++n) {
        counts[d_attenuation_db[n]] += d_bits[n] > 0;
    }
    // From the strongest down, each level takes its share of what is left, up to the limit.
    std::array<float, max_attenuation_db + 1> level{};
    double budget = size();
    double demand = std::inner_product(counts.begin(), counts.end(), attenuated.begin(), 0.0);
    int unloaded = size();
    for (int db = 0; db <= max_attenuation_db; ++db) {
        if (counts[db] > 0) {
            level[db] = std::min<double>(max_boost, budget * attenuated[db] / demand);
            budget -= counts[db] * double{level[db]};
            demand -= counts[db] * attenuated[db];
            unloaded -= counts[db];
        }
    }
    const float filler = (size() - unloaded) * max_boost < size() ? budget / unloaded : 0;
    d_power.resize(size());
    for (int n = 0; n < size(); ++n) {
        d_power[n] = d_bits[n] > 0 ? level[d_attenuation_db[n]] : filler;
    }
}

void allocation::describe()
{
    d_bits_per_symbol = std::accumulate(d_bits.begin(), d_bits.end(), 0);
    int group = 0;
    for (int n = 1; n < size() && group != 1; ++n) {
        if (d_bits[n] != d_bits[n - 1] || d_attenuation_db[n] != d_attenuation_db[n - 1] ||
            (is_shared() && d_owners[n] != d_owners[n - 1])) {
            group = std::gcd(group, n);
        }
    }
    d_uniform = group == 0 && !is_shared();
    int step = max_group;
    while (group % step != 0) {
        --step;
    }

    std::vector<int> changes;
    std::vector<int> attenuations;
    for (int n = 0; n < size(); n += step) {
        changes.push_back(fold_sign(d_bits[n] - (n > 0 ? d_bits[n - step] : 0)));
        if (d_bits[n] > 0) {
            attenuations.push_back(d_attenuation_db[n]);
        }
    }
    write_field(d_description, step > 1, 1);
    write_field(d_description, step - 1, step > 1 ? group_field_width : 0);
    write_integers(d_description, changes);
    write_integers(d_description, attenuations);
    if (is_shared()) {
        describe_owners(step);
    }
    const auto bytes = to_bytes(d_description);
    d_fingerprint = checksum(bytes.data(), bytes.size());
}

void allocation::describe_owners(int step)
{
    for (int user = 0; user < max_users; ++user) {
        const bool owns = std::find(d_owners.begin(), d_owners.end(), user) != d_owners.end();
        d_description.push_back(owns);
        if (owns) {
            d_users.push_back(user);
        }
    }
    int previous = nobody;
    for (int n = 0; n < size(); n += step) {
        if (d_bits[n] > 0) {
            const bool changes = std::exchange(previous, d_owners[n]) != d_owners[n];
            const auto place =
                std::find(d_users.begin(), d_users.end(), previous) - d_users.begin();
            d_description.push_back(changes);
            write_field(d_description, place, changes ? width_of(d_users.size()) : 0);
        }
    }
}

allocation allocation::share_of(int user) const
{
    allocation share = *this;
    for (size_t n = 0; n < d_owners.size(); ++n) {
        if (d_owners[n] != user) {
            share.d_bits_per_symbol -= std::exchange(share.d_bits[n], 0);
        }
    }
    return share;
}

std::optional<allocation> allocation::read(bit_reader& reader, int subcarriers, bool shared)
{
    const int step = 1 + static_cast<int>(reader.field(reader.field(1) ? group_field_width : 0));
    std::vector<int> bits = reader.integers((subcarriers + step - 1) / step);
    int previous = 0;
    int loaded = 0;
    for (int& entry : bits) {
        previous = entry = previous + unfold_sign(entry);
        if (entry < 0 || entry > max_bits) {
            return {};
        }
        loaded += entry > 0;
    }
    const auto attenuations = reader.integers(loaded);
    const auto owners = shared ? read_owners(reader, loaded) : std::vector<int>();
    if (!reader.ok() || loaded == 0 || (shared && owners.empty()) ||
        *std::max_element(attenuations.begin(), attenuations.end()) > max_attenuation_db) {
        return {};
    }

    allocation result;
    int entry = -1;
    for (int n = 0; n < subcarriers; ++n) {
        const int count = bits[n / step];
        entry += count > 0 && n % step == 0;
        result.d_bits.push_back(count);
        result.d_attenuation_db.push_back(count > 0 ? attenuations[entry] : 0);
        if (shared) {
            result.d_owners.push_back(count > 0 ? owners[entry] : nobody);
        }
    }
    result.share_power();
    result.describe();
    return result;
}

} // namespace gr::aofdm
