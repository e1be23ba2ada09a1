// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/carrier_grid.h"
#include "phy/sequence.h"
#include "phy/sfbc.h"

namespace gr::aofdm {

cf known_point(int n)
{
    constexpr float side = M_SQRT1_2;
    const uint8_t* bits = sequence() + 2 * n;
    return {bits[0] ? side : -side, bits[1] ? side : -side};
}

carrier_grid::carrier_grid(const waveform& shape)
    : d_shape(shape),
      d_bins(shape.highest_carrier() - shape.lowest_carrier() + 1), d_training{make_spectra(d_bins),
                                                                               make_spectra(d_bins)}
{
    for (const int carrier : shape.data_carriers()) {
        d_data_bins.push_back(carrier + dc_bin());
    }
    for (const int carrier : shape.pilot_carriers()) {
        d_pilot_bins.push_back(carrier + dc_bin());
    }
    // The antennas take turns across the band, so they cannot cancel each other.
    for (int index = 0; index < antennas(); ++index) {
        for (int bin = 0; bin < d_bins; ++bin) {
            if (bin != dc_bin()) {
                d_training[index][(bin + index) % antennas()][bin] =
                    known_point(index == 0 ? bin : d_bins - bin);
            }
        }
    }
}

void carrier_grid::put_pilots(int symbol, spectra& out) const
{
    const int count = static_cast<int>(d_pilot_bins.size());
    const uint8_t* signs = sequence();
    int place = (symbol * count) % sequence_period;
    for (int i = 0; i < count; ++i) {
        const int bin = d_pilot_bins[i];
        out[0][bin] = out[1][bin] = 0;
        out[(i + symbol) & (antennas() - 1)][bin] = signs[place] ? 1.0F : -1.0F;
        place = place + 1 < sequence_period ? place + 1 : 0;
    }
}

void carrier_grid::assemble(const cf* data, int symbol, spectra& out) const
{
    const int count = static_cast<int>(d_data_bins.size());
    if (antennas() == 1) {
        for (int n = 0; n < count; ++n) {
            out[0][d_data_bins[n]] = data[n];
        }
    } else {
        sfbc_encode(data, d_data_bins, out);
    }
    out[0][dc_bin()] = out[1][dc_bin()] = 0;
    put_pilots(symbol, out);
}

} // namespace gr::aofdm
