// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>

namespace gr::aofdm::channel {

constexpr double two_pi = 6.283185307179586;

/// Each random effect has its own stream, so that enabling one does not change the others.
enum class purpose : uint64_t { noise, fading, direct_phase, phase_noise, interferer, dc_phase };

/// SplitMix64, and normal variates by Marsaglia and Tsang's ziggurat with its exact tail.
/// The distributions in <random> are slower, and differ from one standard library to the next.
class random_stream
{
public:
    random_stream(uint64_t seed, purpose use, uint64_t index = 0);

    /// In (0, 1).
    double uniform();
    double normal();
    std::complex<double> phasor() { return std::polar(1.0, two_pi * uniform()); }

    /// Adds circular Gaussian noise of the given mean power.
    void add_noise(float power, int count, float* re, float* im);

private:
    uint64_t next();
    float normal_from(uint32_t bits);
    float normal_at_edge(int layer, float candidate);

    uint64_t d_counter;
};

} // namespace gr::aofdm::channel
