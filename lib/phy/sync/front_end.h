// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/framing/carrier_grid.h"
#include "phy/sync/gain_step.h"
#include "phy/sync/sample_buffer.h"

#include <gnuradio/fft/fft.h>

namespace gr::aofdm {

/// A receiver's DC offset falls mostly on this many bins.
constexpr int dc_bins = 4;
using dc_values = std::array<cf, dc_bins>;

/// One OFDM symbol after the FFT, with the CFO, the delay and `ramp` removed.
struct received_symbol {
    spectra values;
    /// In symbols, from symbol 0.
    double time = 0;
    phase_ramp ramp;
    /// The total rotation that was applied to the FFT's output.
    phase_ramp rotation;
    /// Where its FFT window began.
    int64_t window = 0;
    /// Its noise over the steady noise: 1, or more in a burst.
    float noise_rise = 1;
    /// What each antenna sent, once that is known.
    spectra sent;

    explicit received_symbol(int bins) : values(make_spectra(bins)), sent(make_spectra(bins)) {}
};

/// From samples to subcarriers: gain, DC, carrier offset, the FFT window and the FFT.
class front_end
{
public:
    front_end(const carrier_grid& grid, const sample_buffer& input);

    /// Scales an antenna of this power, less its DC, to a mean of 1 on each bin.
    void set_level(int antenna, double power, cf dc);

    /// Changes that gain by a factor.
    void scale(int antenna, float factor);

    /// The power of an input that gives this power on every bin, at the antennas' mean gain.
    float input_power_db(float bin_power) const;

    /// What a tone of amplitude 1 at an antenna's input gives on its bin.
    float bin_gain(int antenna) const { return d_gain[antenna] * static_cast<float>(d_size); }

    /// `offset` is in the units of dc_pattern().
    void correct_dc(int antenna, cf offset) { d_dc[antenna] += offset; }
    cf dc(int antenna) const { return d_gain[antenna] > 0 ? d_dc[antenna] / d_gain[antenna] : 0; }
    int first_dc_bin() const { return d_first_dc_bin; }

    /// What a DC offset of 1 would have added to a symbol, from first_dc_bin() on.
    dc_values dc_pattern(const received_symbol& symbol) const;

    void tune(double cfo_subcarriers);
    double cfo_subcarriers() const { return d_cfo; }

    /// Sets the clock drift, as the phase that it adds in radians per subcarrier and symbol. If it
    /// matters at this `snr`, each FFT is then taken on the transmitter's clock.
    void set_drift(double slope_rate, double snr);

    /// Symbol 0's window starts at `window`, and the middle of the channel lies `delay` after it.
    void place(int64_t window, double delay);

    /// Symbol -1 is the first copy of the training.
    double time_of(int symbol) const;
    int64_t window_of(int symbol, const phase_ramp& ramp) const;

    void demodulate(int symbol, const phase_ramp& ramp, received_symbol& out);

    /// The samples that went into a symbol's FFT. They stay valid until the next call.
    const cf* samples_of(const received_symbol& symbol, int antenna);

    /// Demodulates one antenna of a symbol again, with a gain step undone.
    void demodulate_corrected(received_symbol& symbol, int antenna, const gain_step& step);

    /// Removes this common phase from a symbol, in place of the one removed before.
    void set_phase(received_symbol& symbol, double at_dc) const;

    /// All fft_len bins of one window, from the band's lowest on, with the oscillator starting at
    /// phase 0.
    const cf* transform(int antenna, int64_t window);

private:
    double delay_of(const phase_ramp& ramp) const;
    cf* load_window(int antenna, int64_t window);
    const cf* transform_loaded();
    void rotate_band(const cf* bins, int antenna, received_symbol& out) const;

    const carrier_grid& d_grid;
    const sample_buffer& d_input;
    int d_size;
    /// In radians per sample, from one bin to the next.
    double d_bin_phase;
    gr::fft::fft_complex_fwd d_fft;
    per_antenna<float> d_gain{};
    per_antenna<cf> d_dc{};
    double d_cfo = 0;
    spectrum d_ones;
    spectrum d_oscillator;
    /// The phase that drift adds over one FFT window, per subcarrier; and the terms that undo it.
    float d_stretch = 0;
    int d_drift_terms = 0;
    spectrum d_resampled;
    int d_first_dc_bin = 0;
    dc_values d_dc_pattern{};
    int64_t d_window = 0;
    double d_delay = 0;
};

} // namespace gr::aofdm
