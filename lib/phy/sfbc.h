// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/spectra.h"
#include <gnuradio/aofdm/detector.h>

namespace gr::aofdm {

/// Alamouti's code across neighbouring entries of `bins`: for symbols a and b, antenna 0 sends
/// (a, -conj b) and antenna 1 sends (b, conj a), each at half the power.
void sfbc_encode(const cf* data, const std::vector<int>& bins, spectra& out);

/// Turns what the receive antennas heard into one unbiased estimate for each data subcarrier.
class equalizer
{
public:
    equalizer(std::vector<int> bins, int tx_antennas, int rx_antennas, sfbc_detector detector);

    /// `power` is each data subcarrier's; it sets how much one of a pair disturbs the other.
    /// Noise must be above 0. A dead subcarrier gets the estimate 0 and the SNR 0.
    void prepare(const channel_response& channel, const noise_spectra& noise, const float* power);

    void apply(const spectra& received, cf* estimates);

    /// Each estimate's SNR if that subcarrier were sent at unit power.
    const std::vector<float>& snr() const { return d_snr; }

private:
    template <typename T>
    void gather(const std::vector<T>& band, T* out) const;
    void match_single(int rx);
    void match_pairs(int rx);
    void separate_pairs(const float* power);

    std::vector<int> d_bins;
    int d_tx_antennas;
    int d_rx_antennas;
    sfbc_detector d_detector;
    /// Subcarriers, or pairs. For pairs, the arrays below hold all the first ones, then the second.
    int d_count;
    /// [receive antenna][symbol of a pair]: the matched filter of each bin.
    channel_response d_matched;
    spectra d_gathered;
    std::vector<float> d_weights;
    std::vector<float> d_gain;
    spectrum d_overlap;
    spectrum d_sums;
    std::vector<float> d_scale;
    /// How much of the other symbol's sum is taken from each.
    spectrum d_cancel;
    std::vector<float> d_snr;
};

} // namespace gr::aofdm
