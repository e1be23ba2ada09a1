// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimation/pilot_monitor.h"
#include "phy/mapping/burst_demapper.h"
#include "phy/mapping/symbol_mapper.h"
#include "phy/mimo/sfbc.h"
#include "phy/stage_clock.h"
#include <gnuradio/aofdm/frame.h>

namespace gr::aofdm {

/// Reads a locked frame's symbols into soft bits, following its phase, timing, DC and channel.
class symbol_reader
{
public:
    /// How many of the latest symbols `learn` can be given.
    static constexpr int memory = 8;

    symbol_reader(const carrier_grid& grid, front_end& front, int rx_antennas,
                  sfbc_detector detector, receiver_history& history);

    /// Reads the training, of a channel `spread` samples long. Symbols read before are read again.
    void start(double spread);

    /// The next symbol needs the input up to here.
    int64_t needs() const;
    void read(symbol_mapper& mapper, int8_t* soft);

    /// Corrects the front end's DC, given the coded bits of all symbols since the training.
    /// False if there was no error to speak of.
    bool correct_dc(symbol_mapper& mapper, const uint8_t* coded);

    /// Hears those symbols again, after `start`, for `learn`.
    void hear_header();

    /// Learns from the last `count` symbols, given their coded bits.
    void learn(symbol_mapper& mapper, const uint8_t* coded, int count);

    /// How many symbols may be read before the next lesson.
    int patience(bool margin_to_spare);

    /// Whether a lesson at the frame's end would make its report fresher or surer.
    bool wants_last_lesson(bool margin_to_spare);

    /// Whether the pilots have been missing for so long that the frame must have been cut.
    bool lost() const { return d_pilots.lost(); }

    /// Writes the response, and the points of the last `count` symbols, up to `memory`.
    void probe(received_frame& frame, int count);

    stage_clock& clock() { return d_clock; }

    /// Writes the measurements; `frame.crc_ok` must be set.
    void finish(received_frame& frame);

private:
    /// What a frame reports of its channel, and the noise level behind that.
    struct measurement {
        std::vector<float> snr;
        float snr_db = 0;
        float noise_level = 0;
        float noise_db = 0;
    };

    measurement measure(bool decisions_right);
    heard_symbol& heard(int symbol) { return d_heard[slot(symbol)]; }
    size_t slot(int symbol) const { return (symbol + 1) & (d_heard.size() - 1); }
    void hear_training(double spread, double slope_rate);
    heard_symbol& hear_next();
    void follow_pilots(heard_symbol& symbol);
    void rebuild(symbol_mapper& mapper, const uint8_t* coded, int count);
    void refine_dc(int count);

    const carrier_grid& d_grid;
    front_end& d_front;
    int d_rx_antennas;
    estimator d_estimator;
    pilot_monitor d_pilots;
    phase_tracker d_phase;
    equalizer d_equalizer;
    burst_demapper d_burst_demapper;
    /// A ring that holds the whole training and header, and at least `memory` symbols.
    std::vector<heard_symbol> d_heard;
    std::vector<phase_tracker::state> d_phase_before;
    std::vector<dc_values> d_dc_patterns;
    int d_next = 0;
    int d_learnt = 0;
    const symbol_mapper* d_prepared_for = nullptr;
    float d_dc_evidence = 0;
    /// As it stood when the first burst after the header began.
    std::optional<measurement> d_before_burst;
    stage_clock d_clock;
    spectrum d_data;
    std::vector<float> d_ones;
    /// 1 on the bins of the symbols last rebuilt that hold no other user's data.
    std::vector<float> d_known;
};

} // namespace gr::aofdm
