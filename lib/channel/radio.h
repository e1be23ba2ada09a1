// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/interferer.h"

namespace gr::aofdm::channel {

/// Rapp's amplifier with smoothness 2. Saturation is `backoff_db` above an antenna's mean power.
void rapp_amplifier(double backoff_db, planar& samples, int count);

/// What a receiver adds, in order: carrier offset, phase noise, an interferer, thermal noise,
/// IQ imbalance, DC and quantisation. Its antennas share one oscillator.
class front_end
{
public:
    /// `capacity` bounds the count of a call.
    front_end(const settings& chosen, int capacity);

    void apply(planar& samples, int count, float noise_power);

private:
    void add_phase_noise(planar& samples, int count);

    impairments d_radio;
    std::optional<rotator> d_carrier_offset;
    double d_phase_step;
    double d_phase = 0;
    random_stream d_phase_random;
    std::optional<interferer> d_interferer;
    std::vector<random_stream> d_noise;
    std::array<sample, max_antennas> d_dc{};
};

} // namespace gr::aofdm::channel
