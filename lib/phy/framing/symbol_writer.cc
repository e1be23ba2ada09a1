// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/symbol_writer.h"
#include "vectorised.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::aofdm {

symbol_writer::symbol_writer(const waveform& shape)
    : d_grid(shape), d_ifft(shape.fft_len()), d_sent(make_spectra(d_grid.bins()))
{
    std::fill_n(d_ifft.get_inbuf(), shape.fft_len(), cf{});
    for (int n = 0; n < shape.window_len(); ++n) {
        d_ramp.push_back(
            static_cast<float>(1 - std::cos(two_pi / 2 * (n + 0.5) / shape.window_len())) / 2);
    }
}

AOFDM_VECTORISED void symbol_writer::start(int64_t length)
{
    d_samples = std::vector<cf>(length * d_grid.antennas());
    d_length = length;
    d_written = 0;
    // One long prefix and two copies: the receiver finds frames by this repetition.
    put(d_grid.training(0), 2 * d_grid.shape().cp_len());
    put(d_grid.training(0), 0);
    if (d_grid.antennas() == 2) {
        put(d_grid.training(1), d_grid.shape().cp_len());
    }
    d_symbol = d_grid.antennas();
}

void symbol_writer::write(const cf* data)
{
    d_grid.assemble(data, d_symbol++, d_sent);
    put(d_sent, d_grid.shape().cp_len());
}

void symbol_writer::write_midamble()
{
    d_grid.put_midamble(d_symbol++, d_sent);
    put(d_sent, d_grid.shape().cp_len());
}

void symbol_writer::put(const spectra& sent, int prefix)
{
    const int size = d_grid.shape().fft_len();
    const int window = d_grid.shape().window_len();
    const int negative = d_grid.dc_bin();
    for (int antenna = 0; antenna < d_grid.antennas(); ++antenna) {
        const spectrum& band = sent[antenna];
        std::copy_n(band.begin(), negative, d_ifft.get_inbuf() + size - negative);
        std::copy(band.begin() + negative, band.begin() + d_grid.bins(), d_ifft.get_inbuf());
        d_ifft.execute();
        cf* out = &d_samples[antenna * d_length + d_written];
        const cf* symbol = d_ifft.get_outbuf();
        // The previous symbol went on cyclically into these samples. It falls while this one rises.
        const int overlap = prefix > 0 ? window : 0;
        for (int n = 0; n < overlap; ++n) {
            out[n] += d_ramp[n] * (symbol[size - prefix + n] - out[n]);
        }
        std::copy_n(symbol + size - prefix + overlap, prefix - overlap, out + overlap);
        std::copy_n(symbol, size, out + prefix);
        std::copy_n(symbol, window, out + prefix + size);
    }
    d_written += prefix + size;
}

AOFDM_VECTORISED std::vector<cf> symbol_writer::finish()
{
    for (int antenna = 0; antenna < d_grid.antennas(); ++antenna) {
        for (size_t n = 0; n < d_ramp.size(); ++n) {
            d_samples[antenna * d_length + d_written + n] *= 1 - d_ramp[n];
        }
    }
    // One factor for the whole frame makes its power exact. The receiver sees it as channel gain.
    auto* values = reinterpret_cast<float*>(d_samples.data());
    const auto count = static_cast<int64_t>(2 * d_samples.size());
    constexpr int64_t piece = 4096; // short enough for a sum in single precision
    double energy = 0;
    for (int64_t first = 0; first < count; first += piece) {
        float part = 0;
        volk_32f_x2_dot_prod_32f(&part, values + first, values + first,
                                 std::min(piece, count - first));
        energy += part;
    }
    const float scale = std::sqrt(transmit_power * d_length / energy);
    for (int64_t i = 0; i < count; ++i) {
        values[i] = limited(scale * values[i], 1);
    }
    return std::move(d_samples);
}

} // namespace gr::aofdm
