// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/carrier_grid.h"
#include "phy/coding/pn_sequence.h"
#include "phy/mimo/sfbc.h"
#include "vectorised.h"

namespace gr::aofdm {

namespace {

std::vector<int> bins_of(std::vector<int> carriers, int dc_bin)
{
    for (int& carrier : carriers) {
        carrier += dc_bin;
    }
    return carriers;
}

} // namespace

carrier_grid::carrier_grid(const waveform& shape)
    : d_shape(shape), d_bins(shape.highest_carrier() - shape.lowest_carrier() + 1),
      d_data_bins(bins_of(shape.data_carriers(), dc_bin())),
      d_pilot_bins(bins_of(shape.pilot_carriers(), dc_bin())),
      d_null_bins(bins_of(shape.null_carriers(), dc_bin())), d_is_trained(d_bins, true),
      d_data_picker(d_data_bins), d_training{make_spectra(d_bins), make_spectra(d_bins)}
{
    d_is_trained[dc_bin()] = false;
    for (const int bin : d_null_bins) {
        d_is_trained[bin] = false;
    }
    // The antennas use alternate subcarriers, so they cannot cancel each other.
    for (int index = 0; index < antennas(); ++index) {
        for (int bin = 0; bin < d_bins; ++bin) {
            if (is_trained(bin)) {
                d_training[index][(bin + index) % antennas()][bin] =
                    known_point(index == 0 ? bin : d_bins - bin);
            }
        }
    }
}

void carrier_grid::put_pilots(int symbol, spectra& out) const
{
    const int count = static_cast<int>(d_pilot_bins.size());
    const uint8_t* signs = pn_sequence();
    int place = (symbol * count) % sequence_period;
    for (int i = 0; i < count; ++i) {
        const int bin = d_pilot_bins[i];
        out[0][bin] = out[1][bin] = 0;
        out[(i + symbol) & (antennas() - 1)][bin] = signs[place] ? 1.0F : -1.0F;
        place = place + 1 < sequence_period ? place + 1 : 0;
    }
}

int carrier_grid::midamble_offset(int symbol) { return pn_sequence()[symbol % sequence_period]; }

void carrier_grid::put_midamble(int symbol, spectra& out) const
{
    const uint8_t* signs = pn_sequence();
    const int offset = midamble_offset(symbol);
    int place = static_cast<int>(int64_t{symbol} * d_bins % sequence_period);
    for (int bin = 0; bin < d_bins; ++bin) {
        out[0][bin] = out[1][bin] = 0;
        out[(bin + offset) & (antennas() - 1)][bin] =
            is_trained(bin) ? static_cast<float>(2 * signs[place] - 1) : 0;
        place = place + 1 < sequence_period ? place + 1 : 0;
    }
}

AOFDM_VECTORISED void carrier_grid::assemble(const cf* data, int symbol, spectra& out) const
{
    if (antennas() == 1) {
        d_data_picker.place(data, out[0].data());
    } else {
        sfbc_encode(data, d_data_bins, out);
    }
    out[0][dc_bin()] = out[1][dc_bin()] = 0;
    for (const int bin : d_null_bins) {
        out[0][bin] = out[1][bin] = 0;
    }
    put_pilots(symbol, out);
}

} // namespace gr::aofdm
