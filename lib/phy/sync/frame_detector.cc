// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/frame_detector.h"
#include "vectorised.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

constexpr int blocks_held = 512;

// Enough to find a frame that follows another at once, with little measured in vain.
constexpr int blocks_at_once = 40;

// Noise passes the threshold in one window of e^7.5; the checks that follow reject it cheaply.
constexpr float noise_exponent = 7.5F;

// A frame with a lower correlation is far too weak to decode.
constexpr float min_correlation = 0.2F;

// A tone repeats as well as the training does, but has no peak.
constexpr float min_prominence = 0.1F;

} // namespace

frame_detector::frame_detector(const waveform& shape, int antennas)
    : d_lag(shape.fft_len()), d_antennas(antennas), d_scores(blocks_held)
{
    const int repeated = shape.fft_len() + 2 * shape.cp_len();
    d_block = 4 * std::max(1, (repeated + 24) / 48);
    d_window = repeated / d_block;
    d_threshold = std::max(min_correlation * min_correlation, noise_exponent / repeated);
    d_sums.fill(std::vector<lag_sums>(blocks_held));
    restart(0);
}

void frame_detector::restart(int64_t position)
{
    d_cursor = d_window;
    d_origin = position - (d_window + d_window / 2) * d_block;
    d_summed = d_scored = 0;
}

std::optional<int64_t> frame_detector::next(const sample_buffer& input)
{
    do {
        while (d_cursor + d_window < d_scored) {
            const int block = d_cursor++;
            if (d_scores[block] > d_threshold && is_peak(block)) {
                return d_origin + int64_t{block} * d_block;
            }
        }
    } while (measure_more(input));
    return {};
}

AOFDM_VECTORISED bool frame_detector::measure_more(const sample_buffer& input)
{
    if (d_summed + blocks_at_once > blocks_held) {
        const int old = d_cursor - d_window;
        for (auto& sums : d_sums) {
            std::copy(sums.begin() + old, sums.begin() + d_summed, sums.begin());
        }
        std::copy(d_scores.begin() + old, d_scores.begin() + d_scored, d_scores.begin());
        d_origin += int64_t{old} * d_block;
        d_summed -= old;
        d_scored -= old;
        d_cursor -= old;
    }
    const int64_t first = d_origin + int64_t{d_summed} * d_block;
    const int count = std::min<int64_t>(blocks_at_once, (input.end() - d_lag - first) / d_block);
    if (count <= 0) {
        return false;
    }
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        sum_blocks(input.at(antenna, first), d_lag, d_block, count, &d_sums[antenna][d_summed]);
    }
    d_summed += count;
    const int windows = std::max(0, d_summed - d_window + 1 - d_scored);
    std::array<cf, blocks_at_once> correlation{};
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        // Not a running sum, which would keep the rounding error of a strong burst.
        std::array<lag_sums, blocks_at_once> totals;
        const lag_sums* sums = &d_sums[antenna][d_scored];
        for (int n = 0; n < windows; ++n) {
            lag_sums total;
            for (int i = 0; i < d_window; ++i) {
                total += sums[n + i];
            }
            totals[n] = total;
        }
        for (int n = 0; n < blocks_at_once; ++n) {
            correlation[n] += autocorrelation(totals[n], d_window * d_block).correlation;
        }
    }
    for (int n = 0; n < windows; ++n) {
        d_scores[d_scored + n] = std::norm(correlation[n]) * (1.0F / d_antennas);
    }
    d_scored += windows;
    return true;
}

bool frame_detector::is_peak(int block) const
{
    const float* score = &d_scores[block];
    const float lower_side = std::min(score[-d_window], score[d_window]);
    if (std::sqrt(*score) - std::sqrt(lower_side) < min_prominence) {
        return false;
    }
    for (int distance = 1; distance <= d_window; ++distance) {
        if (score[-distance] >= *score || score[distance] > *score) {
            return false;
        }
    }
    return true;
}

} // namespace gr::aofdm
