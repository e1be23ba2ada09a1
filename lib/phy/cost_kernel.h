// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::aofdm {

/// price_steps may read this many soft values, and write this many costs, beyond those asked for.
constexpr int cost_overrun = 8;

/// Undoes the puncturing: the costs that advance_trellis takes, from the start of a period.
/// Sending a bit costs the size of its soft value, up to soft_limit, if that says otherwise.
void price_steps(int period, const int8_t* soft, int steps, uint32_t* costs);
void price_steps_plain(int period, const int8_t* soft, int steps, uint32_t* costs);

} // namespace gr::aofdm
