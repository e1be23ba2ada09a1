// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/front_end.h"

namespace gr::aofdm {

/// A ring of a body's latest data symbols, each with the channel that it was equalised with.
class symbol_store
{
public:
    struct kept_symbol {
        /// [receive antenna][bin] and [receive antenna][transmit antenna][bin], in one array.
        spectrum values;
        /// As carrier_grid counts it.
        int number = 0;
        float noise_rise = 1;
        /// What the channel estimate's error adds to the noise, as a share of it.
        float error_ratio = 0;
    };

    symbol_store(const carrier_grid& grid, int rx_antennas);

    /// The most symbols that are kept.
    int capacity() const { return d_capacity; }

    /// Makes room for the last `count` symbols, up to capacity(). Those kept so far stay.
    void reserve(int count);

    /// `index` counts the body's data symbols.
    void keep(int index, const received_symbol& symbol, const channel_response& channel,
              float error_ratio);

    kept_symbol& at(int index)
    {
        return d_kept[static_cast<unsigned>(index) % static_cast<unsigned>(d_kept.size())];
    }
    cf* received(int index, int rx) { return &at(index).values[rx * d_stride]; }
    cf* response(int index, int rx, int tx)
    {
        return &at(index).values[(d_rx_antennas + rx * d_tx_antennas + tx) * d_stride];
    }

private:
    int d_tx_antennas;
    int d_rx_antennas;
    int d_stride;
    int d_capacity;
    std::vector<kept_symbol> d_kept;
    int d_end = 0;
};

} // namespace gr::aofdm
