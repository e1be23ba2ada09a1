// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/blocks/symbol_store.h"
#include "phy/estimation/estimator.h"
#include "phy/mapping/symbol_mapper.h"
#include "phy/mimo/sfbc.h"

namespace gr::aofdm {

/// The second pass over a block that failed. The decoder's posteriors give the mean and the
/// variance of each point that was sent. From those it estimates the phase, the channel and the
/// noise of the block's own symbols again, as in one step of expectation maximisation, and demaps
/// them again.
class block_refiner
{
public:
    block_refiner(const carrier_grid& grid, estimator& estimates, int rx_antennas,
                  sfbc_detector detector);

    symbol_store& store() { return d_store; }

    /// `soft` holds the posteriors of `count` symbols from `first` on, [symbol][bit], and gets
    /// their new soft bits. The kept symbols' channels are corrected too, for any further pass.
    void refine(symbol_mapper& mapper, int first, int count, int8_t* soft);

private:
    /// What is believed to have been sent in one symbol, on each bin.
    struct belief {
        spectra mean;
        /// Of the data point, whose power the antennas share.
        std::vector<float> variance;
        /// The inverse of the noise power, for each receive antenna. It is 0 on unknown bins.
        noise_spectra weight;
    };

    const symbol_store::kept_symbol& kept(int n) { return d_store.at(d_first + n); }
    cf* received(int n, int rx) { return d_store.received(d_first + n, rx); }
    cf* response(int n, int rx, int tx) { return d_store.response(d_first + n, rx, tx); }

    void believe(symbol_mapper& mapper, const int8_t* soft);
    void compare(int n, int rx);
    void estimate_noise(int rx);
    void correct_phase();
    void correct_channel(int rx);
    void demap(symbol_mapper& mapper, int8_t* soft);

    const carrier_grid& d_grid;
    estimator& d_estimator;
    int d_rx_antennas;
    int d_stride;
    symbol_store d_store;
    equalizer d_equalizer;

    /// The symbols being refined.
    int d_first = 0;
    int d_count = 0;
    std::vector<belief> d_beliefs;
    /// From compare(): the received values less their means, those means, and their variances.
    spectrum d_error;
    spectrum d_expected;
    std::vector<float> d_spread;
    std::vector<float> d_known;
    spectrum d_data;
    std::vector<float> d_data_variance;
    channel_response d_channel;
    spectra d_values;
    noise_spectra d_noise;
};

} // namespace gr::aofdm
