// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::aofdm {

/// How a receiver separates the two symbols that two antennas send on a pair of subcarriers.
enum class sfbc_detector {
    /// Unbiased MMSE detection of the pair, with each subcarrier's own channel.
    exact,
    /// Alamouti's combiner, which takes the two subcarriers' channels to be equal.
    combiner
};

} // namespace gr::aofdm
