// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/frame.h>
#include <gnuradio/aofdm/waveform.h>

namespace gr::aofdm {

/// Counts the frames that a receiver has lost, and that their transmitter will not send again.
/// It cannot know of frames that were lost after the last one that it heard.
class loss_counter
{
public:
    explicit loss_counter(const waveform& shape) : d_symbol_len(shape.symbol_len()) {}

    void add(const received_frame& frame)
    {
        const int skipped = (frame.number - d_next_number + frame_numbers) % frame_numbers;
        // Numbers also jump when a transmitter restarts, or another one is heard. A restart begins
        // at 0, and frames that were really missed have taken some time.
        constexpr int least_symbols = 3;
        const int64_t least_samples = int64_t{skipped} * least_symbols * d_symbol_len;
        if (frame.number != 0 && frame.start_sample - d_end >= least_samples) {
            d_missed += skipped;
        }
        d_next_number = (frame.number + 1) % frame_numbers;
        d_end = frame.start_sample + int64_t{frame.symbols} * d_symbol_len;
        d_missed += frame.addressed && !frame.crc_ok ? 1 : 0;
        // Only a body or a control section that passes shows whether the transmitter retransmits.
        if (frame.crc_ok || !frame.blocks.empty()) {
            d_is_sent_once = frame.link_header.empty() && !frame.stream;
            d_lost += d_is_sent_once ? d_missed : 0;
            d_missed = 0;
        }
    }

    int64_t count() const { return d_lost + (d_is_sent_once ? d_missed : 0); }

private:
    int d_symbol_len;
    int d_next_number = 0;
    int64_t d_end = 0;
    bool d_is_sent_once = false;
    /// Up to the last frame that passed, and since then.
    int64_t d_lost = 0;
    int64_t d_missed = 0;
};

} // namespace gr::aofdm
