// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/frame.h>

namespace gr::aofdm {

/// Finds the symbols of a frame that have more noise than the steady level. It runs Page's
/// cumulative sum (CUSUM) test on the error that is left on each symbol's pilots.
class burst_detector
{
public:
    /// A symbol's error is the mean of this many independent complex values.
    explicit burst_detector(int degrees_of_freedom) : d_degrees(degrees_of_freedom) {}

    void start();

    /// Whether a symbol with this error would count as part of a burst.
    bool is_burst(float error) const;

    /// Takes in a symbol whose error is `error` times the `steady` noise power. Returns its noise
    /// over that power, which is 1 outside a burst.
    float add(int symbol, float error, float steady);

    /// Whether the last symbol was part of a burst.
    bool in_burst() const { return d_length > 0; }

    /// The noise power of the last few symbols, if it is far below the steady level; otherwise 0.
    /// That level was then measured during a burst. Each finding is returned once. A
    /// `strict` test needs twice the evidence.
    float take_lower_noise(bool strict);

    /// Ends the frame. Returns the bursts that rose above the `steady` noise power, and above all
    /// earlier bursts.
    std::vector<noise_burst> finish(float steady);

private:
    /// A run of symbols with about equal noise: its first symbol, and its noise power.
    struct segment {
        int symbol;
        float noise;
    };

    void end_segment();

    int d_degrees;
    /// The log-likelihood ratios of more noise, and of less, since each was last 0.
    float d_more = 0;
    float d_less = 0;
    /// The symbols counted in d_less, and the sum of their noise powers.
    int d_quiet_symbols = 0;
    float d_quiet_noise = 0;
    /// The stretch of even noise that the last symbol belongs to. Its `noise` is a sum.
    segment d_segment{};
    int d_length = 0;
    /// Each is stronger than the one before.
    std::vector<segment> d_strongest;
    float d_first_noise = 0;
};

} // namespace gr::aofdm
