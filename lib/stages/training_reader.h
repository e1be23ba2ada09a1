// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimation/estimator.h"
#include "phy/sync/delay_profile.h"

namespace gr::aofdm {

/// The modem's estimate from the training alone, for FFTs taken at any level and delay.
class training_reader
{
public:
    training_reader(const waveform& shape, int rx_antennas);
    training_reader(const training_reader&) = delete;
    training_reader& operator=(const training_reader&) = delete;

    /// One antenna's FFT of the training symbol -1, 0 or 1.
    void set_training(int symbol, int rx, const cf* bins);

    /// Silence, or values that are not finite, give that antenna a channel of zeros.
    void estimate();

    /// [rx][tx][data subcarrier], in the units of the input.
    const spectrum& channel() const { return d_channel; }

    /// [rx][data subcarrier], with the estimate's own error.
    const std::vector<float>& noise() const { return d_noise; }

private:
    float normalise(int rx);
    double centre_paths();

    carrier_grid d_grid;
    int d_rx_antennas;
    delay_profile d_profile;
    receiver_history d_history;
    estimator d_estimator;
    std::vector<received_symbol> d_received;
    spectrum d_ramp;
    spectrum d_channel;
    std::vector<float> d_noise;
};

} // namespace gr::aofdm
