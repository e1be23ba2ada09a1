// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"
#include "model.h"

namespace gr::aofdm::virtual_radio {

/// The settings that shape what a receiver passes.
struct passband {
    double sample_rate;
    double bandwidth_hz;
    /// From the oscillator, on which the analog filter is centred, to the middle of the band.
    double shift_hz;

    /// The analog filter's amplitude, `offset_hz` from the middle of the band.
    double analog_gain(double offset_hz) const;

    bool operator==(const passband& other) const;
};

/// A receiver's analog and decimation filters, for a signal that is later moved by `offset_hz`.
/// What would land outside the band is removed. It delays the signal by 12 samples.
class band_filter
{
public:
    band_filter(const passband& band, double offset_hz, int antennas);

    void apply(channel::simulator::outputs& rows);

private:
    std::vector<std::unique_ptr<channel::simulator>> d_filters;
    channel::simulator::outputs d_filtered;
};

/// One channel's mixer and ADC: phase noise, IQ imbalance, DC, clipping and rounding.
class converter
{
public:
    converter(channel::impairments faults, const passband& band, uint64_t seed);

    /// `blocker_power` is empty, or has for each sample the power of what reaches the ADC from
    /// outside the band. The decimator removes that, but not the harm that its clipping did.
    void apply(std::vector<sample>& samples, const std::vector<float>& blocker_power);

private:
    std::optional<int> d_bits;
    std::unique_ptr<channel::simulator> d_mixer;
    channel::simulator::outputs d_mixed;
    sample d_blocker_phase = 1;
};

/// The transmitter's compression, and its start-up in each burst. `headroom_db` is how far the
/// transmit gain is below its highest.
class amplifier
{
public:
    amplifier(const analog_model& analog, double headroom_db, double sample_rate);

    /// `age` counts the samples since the burst began.
    sample operator()(sample value, int64_t age) const;

private:
    float d_per_saturation;
    float d_transient_samples;
};

} // namespace gr::aofdm::virtual_radio
