// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/autocorrelation_kernel.h"
#include "phy/sync/sample_buffer.h"

#include <optional>

namespace gr::aofdm {

/// Frame detection and coarse timing, from the autocorrelation at lag fft_len, where the training
/// repeats. It needs no gain control, and its results do not depend on how the input was split.
class frame_detector
{
public:
    frame_detector(const waveform& shape, int antennas);

    /// Looks for frames that start at about `position` or later.
    void restart(int64_t position);

    /// The next likely start of a frame, to within a block or so; nothing until more input comes.
    std::optional<int64_t> next(const sample_buffer& input);

    /// The first sample that `next` may still read.
    int64_t position() const { return d_origin; }

private:
    bool measure_more(const sample_buffer& input);
    bool is_peak(int block) const;

    int d_lag;
    int d_antennas;
    int d_block;
    /// In blocks: the length of the repeated stretch.
    int d_window;
    float d_threshold;
    /// The position of block 0.
    int64_t d_origin = 0;
    int d_summed = 0;
    int d_scored = 0;
    int d_cursor = 0;
    per_antenna<std::vector<lag_sums>> d_sums;
    /// The squared correlation of the window that starts at each block.
    std::vector<float> d_scores;
};

} // namespace gr::aofdm
