// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/waveform.h>

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::aofdm {

using cf = std::complex<float>;
constexpr double two_pi = 6.283185307179586;

/// One value for each bin of the band, from the lowest subcarrier to the highest, DC included.
using spectrum = std::vector<cf>;

template <typename T>
using per_antenna = std::array<T, max_antennas>;

using spectra = per_antenna<spectrum>;

/// [receive antenna][transmit antenna]
using channel_response = per_antenna<spectra>;

/// Noise power on each bin, for each receive antenna.
using noise_spectra = per_antenna<std::vector<float>>;

inline spectra make_spectra(int bins) { return {spectrum(bins), spectrum(bins)}; }
inline channel_response make_response(int bins) { return {make_spectra(bins), make_spectra(bins)}; }

/// A phase that grows evenly across the band: what a carrier phase and a delay do to a symbol.
struct phase_line {
    double at_dc = 0;
    double per_carrier = 0;
};

/// Keeps a value within +-limit, in a form that vectorises.
inline float limited(float value, float limit)
{
    const float below_top = value < limit ? value : limit;
    return below_top > -limit ? below_top : -limit;
}

/// exp(j phase), for a phase of any size.
inline cf phasor(double phase)
{
    const auto turns = static_cast<double>(static_cast<int64_t>(phase * (1 / two_pi)));
    return std::polar(1.0F, static_cast<float>(phase - two_pi * turns));
}

/// out[i] = exp(j (phase + i step))
inline void fill_phasors(cf* out, int count, double phase, double step)
{
    // Doubling keeps the rounding error at log2(count) products, and vectorises.
    out[0] = phasor(phase);
    std::complex<double> turn = std::polar(1.0, step);
    for (int done = 1; done < count; done *= 2, turn *= turn) {
        const cf factor(turn);
        const int more = std::min(done, count - done);
        for (int i = 0; i < more; ++i) {
            out[done + i] = out[i] * factor;
        }
    }
}

} // namespace gr::aofdm
