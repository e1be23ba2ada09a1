// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/blocks/block_refiner.h"
#include "phy/estimation/pilot_monitor.h"
#include "phy/mapping/burst_demapper.h"
#include "phy/mapping/symbol_mapper.h"
#include "phy/mimo/sfbc.h"
#include "phy/stage_clock.h"
#include <gnuradio/aofdm/frame.h>

namespace gr::aofdm {

/// Turns a synchronised frame's symbols into soft bits, and tracks its phase, timing, DC and
/// channel.
class symbol_reader
{
public:
    /// The most symbols that one `update` can use.
    static constexpr int max_update = 8;

    symbol_reader(const carrier_grid& grid, front_end& front, int rx_antennas,
                  sfbc_detector detector, receiver_history& history);

    /// Reads the training, of a channel `spread` samples long. Symbols read before are read again.
    void start(double spread);

    /// The next symbol, or the one so far `ahead` of it, needs the input up to here.
    int64_t input_needed(int ahead = 0) const;
    void read(symbol_mapper& mapper, int8_t* soft);

    /// Whether a burst hit the symbol just read.
    bool in_burst() const { return d_received[slot(d_next - 1)].noise_rise > 1; }

    /// Says that a body of code blocks follows. Every update in it rests on symbols known for sure.
    void begin_blocks();

    /// Keeps the symbol just read for a second pass, as data symbol `index` of the body.
    void keep_symbol(int index);
    block_refiner& refiner() { return d_refiner; }

    /// Reads the next symbol with new weights, since the mapper was used for others.
    void forget_weights() { d_prepared_for = nullptr; }

    /// Lets the channel estimate use the midamble that lies so far `ahead` of the next symbol.
    void look_ahead(int ahead);

    /// Passes that midamble, and updates the estimates with it.
    void read_midamble();

    /// Corrects the front end's DC, given the coded bits of all symbols since the training. False
    /// if there was no significant error.
    bool correct_dc(symbol_mapper& mapper, const uint8_t* coded);

    /// Demodulates those symbols again, after `start`, for `update`.
    void demodulate_header();

    /// Decision-directed update: refines the estimates from `count` symbols, given their coded
    /// bits. They are the last but for `unknown` ones, and the two are at most max_update together.
    void update(symbol_mapper& mapper, const uint8_t* coded, int count, int unknown = 0);

    /// The number of symbols until the next decision-directed update.
    int update_interval(bool high_margin);

    /// Whether an update at the frame's end would make the reported SNRs newer or more accurate.
    bool wants_final_update(bool high_margin);

    /// Whether the last few symbols had no pilots.
    bool pilots_missing() const { return d_pilots.missing(); }
    /// Whether the pilots have been missing for so long that the frame must have been cut.
    bool lost() const { return d_pilots.lost(); }

    /// The data subcarriers of the symbol just read, until the next call of another method.
    const cf* equalised() const { return d_data.data(); }

    /// Writes the channel estimate.
    void probe(received_frame& frame);

    stage_clock& clock() { return d_clock; }

    /// Writes the measurements; `frame.crc_ok` must be set.
    void finish(received_frame& frame);

private:
    /// The SNRs that a frame reports, and the noise level on which they are based.
    struct measurement {
        std::vector<float> snr;
        float snr_db = 0;
        float noise_level = 0;
        float noise_db = 0;
    };

    measurement measure(bool decoded_ok);
    received_symbol& received(int symbol) { return d_received[slot(symbol)]; }
    size_t slot(int symbol) const { return (symbol + 1) & (d_received.size() - 1); }
    void process_training(double spread, double slope_rate);
    received_symbol& demodulate_next();
    const float* effective_snr(double time);
    void track_pilots(received_symbol& symbol);
    void remodulate(symbol_mapper& mapper, const uint8_t* coded, int first, int end);
    void learn_from(int first, int end);
    void refine_dc(int first, int end);

    const carrier_grid& d_grid;
    front_end& d_front;
    int d_rx_antennas;
    estimator d_estimator;
    pilot_monitor d_pilots;
    phase_tracker d_phase;
    equalizer d_equalizer;
    burst_demapper d_burst_demapper;
    block_refiner d_refiner;
    /// A ring that holds the whole training and header, and at least `max_update` symbols.
    std::vector<received_symbol> d_received;
    std::vector<phase_tracker::state> d_phase_before;
    /// What each symbol's pilots showed.
    std::vector<phase_reading> d_pilot_phases;
    std::vector<dc_values> d_dc_patterns;
    int d_next = 0;
    int d_known_symbols = 0;
    bool d_in_blocks = false;
    const symbol_mapper* d_prepared_for = nullptr;
    float d_dc_weight = 0;
    /// As it stood when the first burst after the header began.
    std::optional<measurement> d_before_burst;
    stage_clock d_clock;
    /// The next midamble, and its phase if look_ahead found it.
    received_symbol d_ahead;
    std::optional<phase_reading> d_ahead_phase;
    spectrum d_data;
    std::vector<float> d_snr;
    float d_error_ratio = 0;
    std::vector<float> d_ones;
    /// 1 on the bins of the symbols last remodulated that hold no other user's data.
    std::vector<float> d_known;
};

} // namespace gr::aofdm
