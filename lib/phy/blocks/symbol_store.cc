// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/blocks/symbol_store.h"

namespace gr::aofdm {

namespace {

// This bounds the memory, and the time that one block can take.
constexpr int max_kept_bins = 1 << 16;

} // namespace

symbol_store::symbol_store(const carrier_grid& grid, int rx_antennas)
    : d_tx_antennas(grid.antennas()), d_rx_antennas(rx_antennas), d_stride(padded(grid.bins())),
      d_capacity(std::max(4, max_kept_bins / d_stride))
{
}

void symbol_store::reserve(int count)
{
    count = std::min(count, d_capacity);
    const int held = static_cast<int>(d_kept.size());
    if (count <= held) {
        return;
    }
    const size_t size = static_cast<size_t>(d_rx_antennas) * (1 + d_tx_antennas) * d_stride;
    std::vector<kept_symbol> larger(count, {spectrum(size)});
    for (int index = std::max(0, d_end - held); index < d_end; ++index) {
        std::swap(larger[index % count], d_kept[index % held]);
    }
    d_kept = std::move(larger);
}

void symbol_store::keep(int index, const received_symbol& symbol, const channel_response& channel,
                        float error_ratio)
{
    d_end = index + 1;
    kept_symbol& slot = at(index);
    slot.number = static_cast<int>(symbol.time);
    slot.noise_rise = symbol.noise_rise;
    slot.error_ratio = error_ratio;
    cf* to = slot.values.data();
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        to = std::copy_n(symbol.values[rx].data(), d_stride, to);
    }
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        for (int tx = 0; tx < d_tx_antennas; ++tx) {
            to = std::copy_n(channel[rx][tx].data(), d_stride, to);
        }
    }
}

} // namespace gr::aofdm
