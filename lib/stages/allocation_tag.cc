// SPDX-License-Identifier: GPL-3.0-or-later
#include "stages/allocation_tag.h"
#include "blocks/messages.h"
#include "require.h"

#include <algorithm>

namespace gr::aofdm {

const pmt::pmt_t& allocation_key()
{
    static const pmt::pmt_t key = pmt::intern("allocation");
    return key;
}

allocation read_allocation(const pmt::pmt_t& value, int subcarriers)
{
    const pmt::pmt_t bits = entry_of(value, pmt::intern("bits"));
    const pmt::pmt_t power = entry_of(value, pmt::intern("power"));
    const pmt::pmt_t owner = entry_of(value, pmt::intern("owner"));
    require(bits && pmt::is_u8vector(bits) && power && pmt::is_f32vector(power),
            "an allocation must be a dictionary with bits, a u8vector, and power, an f32vector");
    require(!owner || pmt::is_u8vector(owner), "an allocation's owner must be a u8vector");
    require(pmt::length(bits) == static_cast<size_t>(subcarriers), "an allocation has ",
            pmt::length(bits), " subcarriers, but the waveform has ", subcarriers, " for data");
    return {pmt::u8vector_elements(bits), pmt::f32vector_elements(power),
            owner ? pmt::u8vector_elements(owner) : std::vector<uint8_t>()};
}

pmt::pmt_t even_allocation(int subcarriers, int bits, int users, int unit)
{
    auto value =
        pmt::acons(pmt::intern("power"), pmt::make_f32vector(subcarriers, 1), pmt::PMT_NIL);
    value = pmt::acons(pmt::intern("bits"), pmt::make_u8vector(subcarriers, bits), value);
    if (users == 1) {
        return value;
    }
    std::vector<uint8_t> owner(subcarriers);
    for (int n = 0; n < subcarriers; ++n) {
        owner[n] = n / unit % users;
    }
    return pmt::acons(pmt::intern("owner"), pmt::init_u8vector(owner.size(), owner), value);
}

std::optional<allocation> share_of(const allocation& loading, int user)
{
    if (!loading.is_shared()) {
        return user == 0 ? std::optional(loading) : std::nullopt;
    }
    const auto& users = loading.users();
    if (!std::binary_search(users.begin(), users.end(), user)) {
        return {};
    }
    return loading.share_of(user);
}

bool allocation_follower::follow(const std::vector<gr::tag_t>& tags, const gr::logger_ptr& logger)
{
    const auto last = std::find_if(tags.rbegin(), tags.rend(), [](const gr::tag_t& tag) {
        return pmt::eqv(tag.key, allocation_key());
    });
    if (last == tags.rend()) {
        return false;
    }
    d_loading.reset();
    log_errors(logger, d_failures,
               [&] { d_loading = read_allocation(last->value, d_subcarriers); });
    return true;
}

} // namespace gr::aofdm
