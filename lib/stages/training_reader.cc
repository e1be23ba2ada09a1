// SPDX-License-Identifier: GPL-3.0-or-later
#include "stages/training_reader.h"
#include "phy/common/phasors.h"
#include "stages/stage.h"

namespace gr::aofdm {

training_reader::training_reader(const waveform& shape, int rx_antennas)
    : d_grid(shape), d_rx_antennas(rx_antennas), d_profile(d_grid), d_history(d_grid.bins()),
      d_estimator(d_grid, rx_antennas, d_history),
      d_received(1 + shape.tx_antennas(), received_symbol(d_grid.bins())),
      d_ramp(padded(d_grid.bins())),
      d_channel(rx_antennas * shape.tx_antennas() * shape.data_count()),
      d_noise(rx_antennas * shape.data_count(), 1)
{
}

void training_reader::set_training(int symbol, int rx, const cf* bins)
{
    received_symbol& received = d_received[symbol + 1];
    received.time = symbol;
    for (int bin = 0; bin < d_grid.bins(); ++bin) {
        received.values[rx][bin] = bins[fft_bin(d_grid.shape(), d_grid.carrier(bin))];
    }
}

float training_reader::normalise(int rx)
{
    double energy = 0;
    for (const received_symbol& received : d_received) {
        for (const cf value : received.values[rx]) {
            energy += std::norm(value);
        }
    }
    const double power = energy / (d_grid.bins() * static_cast<double>(d_received.size()));
    const float level = std::isfinite(power) ? static_cast<float>(std::sqrt(power)) : 0;
    for (received_symbol& received : d_received) {
        for (cf& value : received.values[rx]) {
            value = level > 0 ? value / level : 0;
        }
    }
    return level;
}

/// The smoother wants the paths about delay 0. Returns their spread.
double training_reader::centre_paths()
{
    const int prefix = d_grid.shape().cp_len();
    const delay_span span =
        d_profile.locate(d_received[0].values, d_received[1].values, d_rx_antennas, prefix / 2)
            .value_or(delay_span{prefix / 2.0, prefix + 1.0});
    const double step = two_pi * span.centre / d_grid.shape().fft_len();
    fill_phasors(d_ramp.data(), padded(d_grid.bins()), -step * d_grid.dc_bin(), step);
    for (received_symbol& received : d_received) {
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            for (int bin = 0; bin < d_grid.bins(); ++bin) {
                received.values[rx][bin] *= d_ramp[bin];
            }
        }
    }
    return span.width;
}

void training_reader::estimate()
{
    per_antenna<float> levels{};
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        levels[rx] = normalise(rx);
    }
    d_estimator.start(d_received.data(), centre_paths());
    d_estimator.save_history(true);

    const channel_response& response = d_estimator.channel().at(0);
    const auto excess = static_cast<float>(1 + d_estimator.channel().relative_mse());
    auto channel = d_channel.begin();
    auto noise = d_noise.begin();
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        const float level = levels[rx];
        for (int tx = 0; tx < d_grid.antennas(); ++tx) {
            for (const int bin : d_grid.data_bins()) {
                *channel++ = level * response[rx][tx][bin] * std::conj(d_ramp[bin]);
            }
        }
        for (const int bin : d_grid.data_bins()) {
            *noise++ = level > 0 ? excess * level * level * d_estimator.noise().power[rx][bin] : 1;
        }
    }
}

} // namespace gr::aofdm
