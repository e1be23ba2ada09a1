// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aofdm/internal/link.h>

#include <algorithm>
#include <cmath>

namespace gr::aofdm {

namespace {

constexpr int averaging_count = 4;

// The receiver itself needs a channel that changes little within a frame.
constexpr double frames_assumed = 16;

} // namespace

void channel_aging::add(double lag, double change)
{
    const int last = static_cast<int>(d_octaves.size()) - 1;
    octave& seen = d_octaves[std::min(std::ilogb(std::max(lag, 1.0)), last)];
    seen.count = std::min(seen.count + 1, averaging_count);
    seen.squared_lag += (lag * lag + 1 - seen.squared_lag) / seen.count;
    seen.change += (std::min(change, 2 * full_change) - seen.change) / seen.count;
}

double channel_aging::min_change(double lag) const
{
    double least = 0;
    for (const octave& seen : d_octaves) {
        if (seen.count > 0) {
            least = std::max(least, seen.change * std::min(lag * lag / seen.squared_lag, 1.0));
        }
    }
    return std::min(least, full_change);
}

double channel_aging::max_change(double lag, double frame_samples) const
{
    double most = HUGE_VAL;
    for (const octave& seen : d_octaves) {
        if (seen.count > 0) {
            most = std::min(most, seen.change * std::max(lag * lag / seen.squared_lag, 1.0));
        }
    }
    if (most == HUGE_VAL) {
        most = full_change * std::pow(lag / (frames_assumed * frame_samples + 1), 2);
    }
    // The lower bound wins, so that old measurements of a static channel do not hide new motion.
    return std::clamp(most, min_change(lag), full_change);
}

} // namespace gr::aofdm
