// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/waveform.h>

#include <volk/volk_alloc.hh>

#include <algorithm>
#include <array>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::aofdm {

using cf = std::complex<float>;
constexpr double two_pi = 6.283185307179586;

/// One value for each bin of the band, from the lowest subcarrier to the highest, DC included.
/// It is aligned, since a vector that straddles cache lines takes twice as long to load.
using spectrum = volk::vector<cf>;

template <typename T>
using per_antenna = std::array<T, max_antennas>;

using spectra = per_antenna<spectrum>;

/// [receive antenna][transmit antenna]
using channel_response = per_antenna<spectra>;

/// Noise power on each bin, for each receive antenna.
using noise_spectra = per_antenna<std::vector<float>>;

/// Arrays are this long, so that the hottest loops can work in whole vectors.
inline int padded(int count) { return (count + 7) / 8 * 8; }

inline spectra make_spectra(int bins) { return {spectrum(padded(bins)), spectrum(padded(bins))}; }

/// The smoother may read and write this many values beyond the band.
constexpr int filter_overrun = 32;

inline channel_response make_response(int bins)
{
    const spectra path = make_spectra(bins + filter_overrun);
    return {path, path};
}

/// A phase that is linear across the band, in radians: the effect of a carrier phase and a delay.
struct phase_ramp {
    double at_dc = 0;
    double per_carrier = 0;

    double at(int carrier) const { return at_dc + per_carrier * carrier; }

    phase_ramp operator+(const phase_ramp& other) const
    {
        return {at_dc + other.at_dc, per_carrier + other.per_carrier};
    }
    phase_ramp operator-(const phase_ramp& other) const
    {
        return {at_dc - other.at_dc, per_carrier - other.per_carrier};
    }
};

/// Unlike std::max and std::min, these vectorise.
inline float at_least(float value, float least) { return value > least ? value : least; }
inline float at_most(float value, float most) { return value < most ? value : most; }

/// The sum of term(i) for i below `count`. A loop that holds std::complex values does not vectorise
/// under this pragma, so `term` takes their parts from parts_of().
template <typename Term>
inline float sum_over(int count, Term term)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < count; ++i) {
        sum += term(i);
    }
    return sum;
}

inline const float* parts_of(const spectrum& values)
{
    return reinterpret_cast<const float*>(values.data());
}

template <typename Real>
Real squared(Real value)
{
    return value * value;
}

inline float limited(float value, float limit) { return at_least(at_most(value, limit), -limit); }

} // namespace gr::aofdm
