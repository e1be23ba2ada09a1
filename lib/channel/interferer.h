// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/gaussian_process.h"
#include "channel/dsp/rotator.h"
#include <gnuradio/aofdm/internal/channel.h>

namespace gr::aofdm::channel {

/// Another transmitter: Gaussian noise that fills a band evenly, or a tone if the band has no
/// width. It reaches each antenna with the same power and a phase of its own.
class interferer
{
public:
    /// `chosen.radio.interferer_db` must have a value. `capacity` bounds the count of a call.
    interferer(const settings& chosen, int capacity);

    void add_to(planar& samples, int count);

private:
    double d_cycles_per_sample;
    int64_t d_index = 0;
    gaussian_process d_envelope;
    rotator d_shift;
    planar d_signal;
    std::array<sample, max_antennas> d_gains;
};

} // namespace gr::aofdm::channel
