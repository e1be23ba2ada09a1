// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::aofdm {

/// Throws std::invalid_argument, Python's ValueError, with the parts joined as its message.
template <typename... Parts>
void require(bool holds, const Parts&... parts)
{
    if (!holds) {
        std::ostringstream message;
        (message << ... << parts);
        throw std::invalid_argument(message.str());
    }
}

} // namespace gr::aofdm
