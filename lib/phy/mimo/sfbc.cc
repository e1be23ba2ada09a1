// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/mimo/sfbc.h"
#include "vectorised.h"

namespace gr::aofdm {

namespace {

constexpr float half_power = M_SQRT1_2;

} // namespace

void sfbc_encode(const cf* data, const std::vector<int>& bins, spectra& out)
{
    for (size_t n = 0; n + 1 < bins.size(); n += 2) {
        const cf a = half_power * data[n];
        const cf b = half_power * data[n + 1];
        out[0][bins[n]] = a;
        out[1][bins[n]] = b;
        out[0][bins[n + 1]] = -std::conj(b);
        out[1][bins[n + 1]] = std::conj(a);
    }
}

equalizer::equalizer(const std::vector<int>& bins, int tx_antennas, int rx_antennas,
                     sfbc_detector detector)
    : d_picker(bins), d_detector(detector), d_channel(make_response(static_cast<int>(bins.size()))),
      d_received(d_channel[0])
{
    d_noise.fill(std::vector<float>(bins.size()));
    d_weights = {tx_antennas, rx_antennas, static_cast<int>(bins.size()),
                 d_received,  d_received,  d_noise[0]};
}

AOFDM_VECTORISED void equalizer::prepare(const channel_response& channel,
                                         const noise_spectra& noise, const float* power)
{
    for (int rx = 0; rx < d_weights.rx_antennas; ++rx) {
        d_picker.pick(noise[rx].data(), d_noise[rx].data());
        for (int tx = 0; tx < d_weights.tx_antennas; ++tx) {
            d_picker.pick(channel[rx][tx].data(), d_channel[rx][tx].data());
        }
    }
    design_combiner({d_channel, d_noise, power, d_detector == sfbc_detector::exact}, d_weights);
}

AOFDM_VECTORISED void equalizer::apply(const spectra& received, cf* estimates)
{
    for (int rx = 0; rx < d_weights.rx_antennas; ++rx) {
        d_picker.pick(received[rx].data(), d_received[rx].data());
    }
    combine(d_weights, d_received, estimates);
}

} // namespace gr::aofdm
