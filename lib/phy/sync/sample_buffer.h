// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/pulse_blanker.h"

#include <cstdint>

namespace gr::aofdm {

/// The recent input of each antenna, addressed by its position in the whole stream.
class sample_buffer
{
public:
    /// The stream begins with `silence` zeros at negative positions. Pulses of up to
    /// `longest_pulse` samples are blanked.
    sample_buffer(int antennas, int silence, int longest_pulse);

    int antennas() const { return d_antennas; }
    int64_t appended() const { return d_end; }

    /// Samples may be read up to here. It lags behind appended() only during a pulse.
    int64_t end() const
    {
        return std::min(d_blankers[0].checked(), d_blankers[d_antennas - 1].checked());
    }

    const cf* at(int antenna, int64_t position) const
    {
        return d_samples[antenna].data() + (position - d_first);
    }

    /// NaN, infinity and values too large to square become 0.
    void append(const per_antenna<const cf*>& samples, int count);
    void append_zeros(int count);
    void drop_last(int count);

    /// Says that nothing before `position` will be read again.
    void release(int64_t position) { d_needed = position; }

private:
    void make_room(int count);
    void blank_pulses();

    int d_antennas;
    spectra d_samples;
    per_antenna<pulse_blanker> d_blankers;
    int64_t d_first;
    int64_t d_needed;
    int64_t d_end = 0;
};

} // namespace gr::aofdm
