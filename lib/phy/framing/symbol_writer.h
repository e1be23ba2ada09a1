// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/framing/carrier_grid.h"

#include <gnuradio/fft/fft.h>

namespace gr::aofdm {

/// From data subcarriers to a frame's samples: training, pilots, SFBC, the inverse FFT, the window
/// and the level.
class symbol_writer
{
public:
    explicit symbol_writer(const waveform& shape);

    /// Begins a frame of `length` samples on each antenna with its training.
    void start(int64_t length);

    /// Takes one value for each data subcarrier.
    void write(const cf* data);
    void write_midamble();

    /// Each antenna's samples in turn, of mean power transmit_power in all, and within +-1.
    std::vector<cf> finish();

private:
    void put(const spectra& sent, int prefix);

    carrier_grid d_grid;
    gr::fft::fft_complex_rev d_ifft;
    spectra d_sent;
    /// The rising half of the window.
    std::vector<float> d_ramp;
    std::vector<cf> d_samples;
    int64_t d_length = 0;
    int64_t d_written = 0;
    int d_symbol = 0;
};

} // namespace gr::aofdm
