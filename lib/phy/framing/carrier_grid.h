// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/bin_picker.h"
#include "phy/common/spectra.h"

namespace gr::aofdm {

/// Where data, pilots and training lie in the band, and what each antenna sends there.
/// Symbols are counted from the second copy of the training symbol, which is symbol 0.
class carrier_grid
{
public:
    explicit carrier_grid(const waveform& shape);

    const waveform& shape() const { return d_shape; }
    int antennas() const { return d_shape.tx_antennas(); }
    int bins() const { return d_bins; }
    int dc_bin() const { return -d_shape.lowest_carrier(); }
    int carrier(int bin) const { return bin - dc_bin(); }
    const std::vector<int>& data_bins() const { return d_data_bins; }
    const std::vector<int>& pilot_bins() const { return d_pilot_bins; }
    const std::vector<int>& null_bins() const { return d_null_bins; }

    /// Whether a bin is neither DC nor a null, so that the training measures it.
    bool is_trained(int bin) const { return d_is_trained[bin]; }

    /// The bins whose channel is estimated: all but the nulls.
    int estimated_bins() const { return d_bins - static_cast<int>(d_null_bins.size()); }

    /// Training symbol 0, or for two antennas also 1, which swaps the antennas' subcarriers.
    const spectra& training(int index) const { return d_training[index]; }

    /// Writes the pilots of a symbol, and leaves the other bins alone.
    void put_pilots(int symbol, spectra& out) const;

    /// Two antennas share a midamble's bins: bin i is on antenna (i + this) mod 2. It varies, so
    /// that with any period each antenna is measured on every bin.
    static int midamble_offset(int symbol);

    /// Writes a whole midamble, which is BPSK on every trained bin.
    void put_midamble(int symbol, spectra& out) const;

    /// Writes a whole symbol from one value for each data subcarrier.
    void assemble(const cf* data, int symbol, spectra& out) const;

private:
    waveform d_shape;
    int d_bins;
    std::vector<int> d_data_bins;
    std::vector<int> d_pilot_bins;
    std::vector<int> d_null_bins;
    std::vector<bool> d_is_trained;
    bin_picker d_data_picker;
    std::array<spectra, max_antennas> d_training;
};

} // namespace gr::aofdm
