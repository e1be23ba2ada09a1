// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mapping/symbol_mapper.h"

namespace gr::aofdm {

/// Demaps symbols during a burst of interference. The pilots give only the burst's mean power, but
/// a tone may hit only a few subcarriers. So each subcarrier's soft bits are also scaled by the
/// recent error vector magnitude of it and its neighbours.
class burst_demapper
{
public:
    explicit burst_demapper(int subcarriers);

    /// The next symbol begins a burst.
    void start() { d_symbols = 0; }

    /// `snr` is each subcarrier's outside the burst, and `noise_rise` is what the pilots show.
    /// It changes the mapper's weights.
    void demap(symbol_mapper& mapper, const cf* estimates, const float* snr, float noise_rise,
               int8_t* soft);

private:
    int d_symbols = 0;
    std::vector<uint8_t> d_bits;
    spectrum d_nearest;
    /// The running mean of each squared distance, over the steady noise. Each end has a spare
    /// place.
    std::vector<float> d_errors;
    std::vector<float> d_snr;
};

} // namespace gr::aofdm
