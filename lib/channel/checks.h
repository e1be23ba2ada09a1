// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/internal/channel.h>

namespace gr::aofdm::channel {

/// Throws std::invalid_argument for a value outside the range, and for NaN.
void require_within(const char* name, std::optional<double> value, double low, double high,
                    const char* reason = "");

/// Whether any path is random, so that motion and correlation mean something.
bool fades(const settings& chosen);

/// Returns `chosen` if its numbers are within their limits. The tap sources check the rest.
const settings& checked(const settings& chosen);

} // namespace gr::aofdm::channel
