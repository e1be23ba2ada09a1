// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/receiver_history.h"
#include "phy/sync/delay_profile.h"
#include "phy/sync/front_end.h"

namespace gr::aofdm {

struct frame_lock {
    /// Where the frame's first path began.
    int64_t start = 0;
    /// The samples of delay that the channel spans.
    double spread = 0;
};

/// Checks that a repetition is our training, and sets the front end's level, carrier and timing.
class acquisition
{
public:
    acquisition(const carrier_grid& grid, const sample_buffer& input, front_end& front,
                receiver_history& history);

    /// `near` is roughly where the frame starts. It reads from fft_len samples before that to
    /// four symbols after.
    std::optional<frame_lock> lock(int64_t near);

    /// Finds the timing and the offset again, once the front end's DC has been corrected.
    std::optional<frame_lock> settle();

    /// A frame was read to its end, so the front end's DC is right for the next one too.
    void trust_dc();

private:
    /// The carrier's turn in fft_len samples, as a share of a circle.
    double measure_turn(int64_t first, int length, bool set_level);
    std::optional<int> find_whole_offset(int64_t window);
    float score(int shift) const;

    static constexpr int lags = 2;

    const carrier_grid& d_grid;
    const sample_buffer& d_input;
    front_end& d_front;
    receiver_history& d_history;
    delay_profile d_profile;
    int d_max_shift;
    /// Symbol 0's window: as the repetition alone placed it, and as it stands.
    int64_t d_rough = 0;
    int64_t d_window = 0;
    /// The band and d_max_shift bins on each side.
    spectrum d_wide;
    /// Products of bins a lag apart, in which timing and most of the channel cancel.
    std::array<spectrum, lags> d_heard_steps;
    std::array<spectrum, lags> d_sent_steps;
    heard_symbol d_first;
    heard_symbol d_second;
};

} // namespace gr::aofdm
