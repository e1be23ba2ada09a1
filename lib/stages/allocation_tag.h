// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/allocation.h>
#include <gnuradio/logger.h>
#include <gnuradio/tags.h>

namespace gr::aofdm {

/// The key of the tag, and the name of the message port.
const pmt::pmt_t& allocation_key();

/// From a dictionary of `bits`, `power` and perhaps `owner`. Throws std::invalid_argument.
allocation read_allocation(const pmt::pmt_t& value, int subcarriers);

/// The same bits everywhere. Several users take turns, `unit` subcarriers at a time.
pmt::pmt_t even_allocation(int subcarriers, int bits, int users, int unit);

/// With no owners, everything is user 0's. Nothing if the user has no bits.
std::optional<allocation> share_of(const allocation& loading, int user);

/// The allocation that the tags on a stream last gave.
class allocation_follower
{
public:
    explicit allocation_follower(int subcarriers) : d_subcarriers(subcarriers) {}

    /// Whether it has changed. A damaged tag is logged, and leaves no allocation.
    bool follow(const std::vector<gr::tag_t>& tags, const gr::logger_ptr& logger);

    const std::optional<allocation>& loading() const { return d_loading; }

private:
    int d_subcarriers;
    std::optional<allocation> d_loading;
    uint64_t d_failures = 0;
};

} // namespace gr::aofdm
