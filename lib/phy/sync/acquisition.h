// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/receiver_history.h"
#include "phy/sync/delay_profile.h"
#include "phy/sync/integer_cfo.h"

namespace gr::aofdm {

/// The timing of an acquired frame.
struct frame_lock {
    /// Where the frame's first path began.
    int64_t start = 0;
    /// The samples of delay that the channel spans.
    double spread = 0;
};

/// Frame synchronisation: confirms that a detection is the training, and sets the front end's gain,
/// carrier frequency offset (CFO) and FFT window.
class acquisition
{
public:
    acquisition(const carrier_grid& grid, const sample_buffer& input, front_end& front,
                receiver_history& history);

    /// `coarse_start` is the frame detector's estimate. This reads from fft_len samples before it
    /// to four symbols after. Returns nothing for a false detection.
    std::optional<frame_lock> lock(int64_t coarse_start);

    /// Finds the timing and the offset again, once the front end's DC has been corrected.
    std::optional<frame_lock> refine();

    /// Whether the last lock was surely on a training, and not on noise or a tone.
    bool is_certain() const { return d_is_certain; }

    /// Stores the DC estimate for the next frame. Call it when a frame was read to its end.
    void save_dc();

private:
    /// The CFO modulo one subcarrier spacing, from the phase of the autocorrelation at lag fft_len.
    double fractional_cfo(int64_t first, int length, bool set_level);

    const carrier_grid& d_grid;
    const sample_buffer& d_input;
    front_end& d_front;
    receiver_history& d_history;
    delay_profile d_profile;
    integer_cfo_search d_search;
    /// The start of symbol 0's FFT window: from coarse timing, and the current estimate.
    int64_t d_coarse = 0;
    int64_t d_window = 0;
    bool d_is_certain = false;
    received_symbol d_first;
    received_symbol d_second;
};

} // namespace gr::aofdm
