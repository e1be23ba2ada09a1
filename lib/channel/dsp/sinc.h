// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::aofdm::channel {

/// A sinc under a Kaiser window, for fractional-delay interpolation.
class windowed_sinc
{
public:
    windowed_sinc(int half_width, double beta);

    /// Zero from `half_width` samples outward.
    float operator()(double samples) const;

private:
    std::vector<float> d_table;
};

} // namespace gr::aofdm::channel
