// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/bin_picker.h"
#include "phy/mimo/combining_kernel.h"
#include <gnuradio/aofdm/detector.h>

namespace gr::aofdm {

/// Space-frequency block coding (SFBC): Alamouti's code across neighbouring entries of `bins`: for
/// symbols a and b, antenna 0 sends (a, -conj b) and antenna 1 sends (b, conj a), each at half the
/// power.
void sfbc_encode(const cf* data, const std::vector<int>& bins, spectra& out);

/// Equalises and combines the receive antennas into one unbiased estimate for each data subcarrier:
/// maximum-ratio combining for one transmit antenna, and SFBC detection for two.
class equalizer
{
public:
    equalizer(const std::vector<int>& bins, int tx_antennas, int rx_antennas,
              sfbc_detector detector);

    /// `power` is each data subcarrier's; it sets how much one of a pair disturbs the other.
    /// Noise must be above 0. A dead subcarrier gets the estimate 0 and the SNR 0.
    void prepare(const channel_response& channel, const noise_spectra& noise, const float* power);

    void apply(const spectra& received, cf* estimates);

    /// Each estimate's SNR if that subcarrier were sent at unit power.
    const std::vector<float>& snr() const { return d_weights.snr; }

private:
    bin_picker d_picker;
    sfbc_detector d_detector;
    combiner d_weights;
    /// On the data subcarriers alone.
    channel_response d_channel;
    noise_spectra d_noise;
    spectra d_received;
};

} // namespace gr::aofdm
