// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"

namespace gr::aofdm {

/// out[i] = in[i] exp(j (phase + i step)), to within 1e-4. `out` may be `in`.
void rotate_phase(const cf* in, int count, double phase, double step, cf* out);
void rotate_phase_plain(const cf* in, int count, double phase, double step, cf* out);

/// The gain, DC correction and CFO correction that precede one antenna's FFT.
struct mixer {
    /// A burst far louder than the training must not overflow what is squared later.
    static constexpr float clip_level = 1e3F;

    float gain;
    cf dc;
    const cf* oscillator;
};

/// out[i] = (gain in[i] - dc, with I and Q limited) oscillator[i]
void mix(const mixer& with, const cf* in, int count, cf* out);
void mix_plain(const mixer& with, const cf* in, int count, cf* out);

} // namespace gr::aofdm
