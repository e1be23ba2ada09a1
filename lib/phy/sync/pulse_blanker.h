// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"

namespace gr::aofdm {

/// Blanks impulse noise: sets short pulses in one antenna's samples to zero. A blanked sample adds
/// only the signal's own power to the noise. The result does not depend on how the input was split.
class pulse_blanker
{
public:
    /// It reads back as far as this many samples before the first that has not been checked.
    static constexpr int block = 64;

    /// A loud stretch of more than `longest` samples is a frame or a burst, and is left alone.
    explicit pulse_blanker(int longest) : d_longest(longest) {}

    /// Forgets the level, and goes on from this position.
    void restart(int64_t position);

    /// The position up to which the samples are final.
    int64_t checked() const { return d_checked; }

    /// `samples` is the input from checked() to `end`. It stops early at a pulse that has not
    /// ended.
    void check(cf* samples, int64_t end);

private:
    /// The length of the loud stretch at samples[0], or 0 if more input is needed to tell.
    int end_pulse(cf* samples, int64_t available);
    void end_block(float power);

    int d_longest;
    int64_t d_checked = 0;
    int64_t d_block_end = block;
    /// The mean power of the last two blocks, and the greater of them.
    std::array<float, 2> d_powers{};
    float d_level = 0;
};

} // namespace gr::aofdm
