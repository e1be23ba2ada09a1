// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/front_end.h"
#include "phy/common/phasors.h"
#include "phy/sync/rotation_kernel.h"
#include "vectorised.h"

#include <algorithm>

namespace gr::aofdm {

front_end::front_end(const carrier_grid& grid, const sample_buffer& input)
    : d_grid(grid), d_input(input), d_size(grid.shape().fft_len()), d_bin_phase(two_pi / d_size),
      d_fft(d_size), d_ones(d_size, 1), d_oscillator(d_size), d_resampled(d_size)
{
}

void front_end::set_level(int antenna, double power, cf dc)
{
    d_gain[antenna] = power > 0 ? static_cast<float>(1 / std::sqrt(power * d_size)) : 0;
    d_dc[antenna] = d_gain[antenna] * dc;
}

void front_end::scale(int antenna, float factor)
{
    d_gain[antenna] *= factor;
    d_dc[antenna] *= factor;
}

float front_end::input_power_db(float bin_power) const
{
    const double gain = (double{d_gain[0]} + d_gain[d_input.antennas() - 1]) / 2 + 1e-30;
    return static_cast<float>(10 * std::log10(bin_power / (gain * gain * d_size)));
}

void front_end::tune(double cfo_subcarriers)
{
    d_cfo = cfo_subcarriers;
    rotate_phase(d_ones.data(), d_size, 0, -two_pi * (d_cfo - d_grid.dc_bin()) / d_size,
                 d_oscillator.data());
    const int below = d_grid.dc_bin() + static_cast<int>(std::floor(-d_cfo));
    d_first_dc_bin = std::clamp(below + 1 - dc_bins / 2, 0, d_grid.bins() - dc_bins);
    for (int i = 0; i < dc_bins; ++i) {
        // The sum of a phasor that turns by twice `half` on each sample.
        const double half = -two_pi / 2 * (d_cfo + d_grid.carrier(d_first_dc_bin + i)) / d_size;
        const double size =
            std::abs(half) < 1e-12 ? d_size : std::sin(d_size * half) / std::sin(half);
        d_dc_pattern[i] = static_cast<float>(size) * phasor((d_size - 1) * half);
    }
}

void front_end::set_drift(double slope_rate, double snr)
{
    // Drift moves each subcarrier off its bin, most of all at the band's edge. Without correction
    // this may add 5% to the noise there. With it, the leakage is brought 60 dB down.
    constexpr double tolerated = 0.05;
    constexpr double corrected = 1e-6;
    constexpr int most_terms = 8;
    d_stretch = static_cast<float>(slope_rate * d_size / d_grid.shape().symbol_len());
    const double edge = squared(d_stretch * d_grid.bins() / 4.0);
    d_drift_terms = 0;
    if (edge / 3 * snr < tolerated) {
        return;
    }
    for (double left = edge; left > corrected && d_drift_terms < most_terms;) {
        ++d_drift_terms;
        left *= edge / squared(d_drift_terms + 1);
    }
}

void front_end::place(int64_t window, double delay)
{
    d_window = window;
    d_delay = delay;
}

double front_end::time_of(int symbol) const
{
    return symbol < 0 ? -1.0 * d_size / d_grid.shape().symbol_len() : symbol;
}

double front_end::delay_of(const phase_ramp& ramp) const
{
    return ramp.per_carrier * (d_size * (-1 / two_pi));
}

int64_t front_end::window_of(int symbol, const phase_ramp& ramp) const
{
    if (symbol < 0) {
        return d_window - d_size;
    }
    // The window follows the clock drift, but by at most 1000 ppm, in case the tracker diverges.
    const int64_t elapsed = int64_t{symbol} * d_grid.shape().symbol_len();
    const double limit = 1e-3 * static_cast<double>(elapsed);
    const double delay = std::max(-limit, std::min(limit, delay_of(ramp)));
    return d_window + elapsed + static_cast<int64_t>(delay + std::copysign(0.5, delay));
}

cf* front_end::load_window(int antenna, int64_t window)
{
    mix({d_gain[antenna], d_dc[antenna], d_oscillator.data()}, d_input.at(antenna, window), d_size,
        d_fft.get_inbuf());
    return d_fft.get_inbuf();
}

const cf* front_end::transform(int antenna, int64_t window)
{
    load_window(antenna, window);
    return transform_loaded();
}

/// With drift, subcarrier k needs the extra factor exp(-j stretch k u) at the place u in the
/// window, from -1/2 to 1/2. Each term of that factor's Taylor series takes one more FFT.
AOFDM_VECTORISED const cf* front_end::transform_loaded()
{
    d_fft.execute();
    if (d_drift_terms == 0) {
        return d_fft.get_outbuf();
    }
    std::copy_n(d_fft.get_outbuf(), d_size, d_resampled.begin());
    const float step = 1.0F / d_size;
    const int lowest = d_grid.carrier(0);
    cf factor = 1;
    for (int term = 1; term <= d_drift_terms; ++term) {
        cf* samples = d_fft.get_inbuf();
        for (int n = 0; n < d_size; ++n) {
            samples[n] *= (n + 0.5F) * step - 0.5F;
        }
        d_fft.execute();
        factor *= cf(0, -1.0F / term);
        cf* bins = d_fft.get_outbuf();
        for (int power = 0; power < term; ++power) {
            for (int bin = 0; bin < d_grid.bins(); ++bin) {
                bins[bin] *= d_stretch * (lowest + bin);
            }
        }
        for (int bin = 0; bin < d_grid.bins(); ++bin) {
            d_resampled[bin] += factor * bins[bin];
        }
    }
    return d_resampled.data();
}

void front_end::demodulate(int symbol, const phase_ramp& ramp, received_symbol& out)
{
    out.time = time_of(symbol);
    out.ramp = ramp;
    out.window = window_of(symbol, ramp);
    const auto moved = static_cast<double>(out.window - d_window);
    const double slipped = moved - out.time * d_grid.shape().symbol_len();
    out.rotation = {-d_bin_phase * d_cfo * moved - ramp.at_dc,
                    d_bin_phase * (d_delay + delay_of(ramp) - slipped)};
    for (int antenna = 0; antenna < d_input.antennas(); ++antenna) {
        rotate_band(transform(antenna, out.window), antenna, out);
    }
}

void front_end::rotate_band(const cf* bins, int antenna, received_symbol& out) const
{
    rotate_phase(bins, std::min(d_size, padded(d_grid.bins())), out.rotation.at(d_grid.carrier(0)),
                 out.rotation.per_carrier, out.values[antenna].data());
}

const cf* front_end::samples_of(const received_symbol& symbol, int antenna)
{
    return load_window(antenna, symbol.window);
}

void front_end::demodulate_corrected(received_symbol& symbol, int antenna, const gain_step& step)
{
    cf* samples = load_window(antenna, symbol.window);
    for (int n = step.first; n < d_size; ++n) {
        samples[n] *= step.correction;
    }
    rotate_band(transform_loaded(), antenna, symbol);
}

void front_end::set_phase(received_symbol& symbol, double at_dc) const
{
    const double turn = symbol.ramp.at_dc - at_dc;
    symbol.ramp.at_dc = at_dc;
    symbol.rotation.at_dc += turn;
    for (int antenna = 0; antenna < d_input.antennas(); ++antenna) {
        cf* values = symbol.values[antenna].data();
        rotate_phase(values, padded(d_grid.bins()), turn, 0, values);
    }
}

dc_values front_end::dc_pattern(const received_symbol& symbol) const
{
    dc_values pattern;
    fill_phasors(pattern.data(), dc_bins, symbol.rotation.at(d_grid.carrier(d_first_dc_bin)),
                 symbol.rotation.per_carrier);
    for (int i = 0; i < dc_bins; ++i) {
        pattern[i] *= d_dc_pattern[i];
    }
    return pattern;
}

} // namespace gr::aofdm
