// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/internal/channel.h>

namespace gr::aofdm::channel {

/// A channel's taps at a series of moments, close enough to be joined by straight lines.
class tap_source
{
public:
    static constexpr int longest_step = 1024;

    /// The samples until the next moment, and whether the taps changed.
    struct step {
        int samples;
        bool moved;
    };

    virtual ~tap_source() = default;

    /// The delays rise and never change. They start below 0 if a path lies between samples.
    virtual const impulse_response& now() const = 0;

    /// Goes on to the next moment. `doppler` is in cycles per sample.
    virtual step advance(double doppler) = 0;
};

} // namespace gr::aofdm::channel
