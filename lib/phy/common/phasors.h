// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"

namespace gr::aofdm {

/// exp(j 2 pi turns), to within 1e-5. Unlike the library's sine, a loop of these vectorises.
inline cf phasor_of_turns(float turns)
{
    // Adding and taking away this number rounds to a whole one.
    constexpr float rounder = 12582912;
    const float half = static_cast<float>(two_pi / 2) * (turns - ((turns + rounder) - rounder));
    const float x = half * half;
    const float sine =
        half * (1 + x * (-1.0F / 6 + x * (1.0F / 120 + x * (-1.0F / 5040 + x * 2.6956e-6F))));
    const float cosine =
        1 + x * (-0.5F + x * (1.0F / 24 + x * (-1.0F / 720 + x * (1.0F / 40320 - x * 2.7057e-7F))));
    return {cosine * cosine - sine * sine, 2 * sine * cosine};
}

/// A phase in radians, reduced to a fraction of a cycle.
inline float last_turn(double phase)
{
    const double turns = phase * (1 / two_pi);
    return static_cast<float>(turns - static_cast<double>(static_cast<int64_t>(turns)));
}

inline cf phasor(double phase) { return phasor_of_turns(last_turn(phase)); }

/// out[i] = exp(j (phase + i step))
inline void fill_phasors(cf* __restrict out, int count, double phase, double step)
{
    // Short runs, each from an exact start, keep single precision enough.
    constexpr int run = 64;
    const auto turns_a_step = static_cast<float>(step * (1 / two_pi));
    for (int first = 0; first < count; first += run) {
        const float start = last_turn(phase + first * step);
        const int length = std::min(run, count - first);
        for (int i = 0; i < length; ++i) {
            out[first + i] = phasor_of_turns(start + static_cast<float>(i) * turns_a_step);
        }
    }
}

} // namespace gr::aofdm
