// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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

    /// The next symbol needs the input up to here.
    int64_t input_needed() const;
    void read(symbol_mapper& mapper, int8_t* soft);

    /// Corrects the front end's DC, given the coded bits of all symbols since the training. False
    /// if there was no significant error.
    bool correct_dc(symbol_mapper& mapper, const uint8_t* coded);

    /// Demodulates those symbols again, after `start`, for `update`.
    void demodulate_header();

    /// Decision-directed update: refines the estimates from the last `count` symbols, given their
    /// coded bits.
    void update(symbol_mapper& mapper, const uint8_t* coded, int count);

    /// The number of symbols until the next decision-directed update.
    int update_interval(bool high_margin);

    /// Whether an update at the frame's end would make the reported SNRs newer or more accurate.
    bool wants_final_update(bool high_margin);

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
    void track_pilots(received_symbol& symbol);
    void remodulate(symbol_mapper& mapper, const uint8_t* coded, int count);
    void refine_dc(int count);

    const carrier_grid& d_grid;
    front_end& d_front;
    int d_rx_antennas;
    estimator d_estimator;
    pilot_monitor d_pilots;
    phase_tracker d_phase;
    equalizer d_equalizer;
    burst_demapper d_burst_demapper;
    /// A ring that holds the whole training and header, and at least `max_update` symbols.
    std::vector<received_symbol> d_received;
    std::vector<phase_tracker::state> d_phase_before;
    std::vector<dc_values> d_dc_patterns;
    int d_next = 0;
    int d_known_symbols = 0;
    const symbol_mapper* d_prepared_for = nullptr;
    float d_dc_weight = 0;
    /// As it stood when the first burst after the header began.
    std::optional<measurement> d_before_burst;
    stage_clock d_clock;
    spectrum d_data;
    std::vector<float> d_ones;
    /// 1 on the bins of the symbols last remodulated that hold no other user's data.
    std::vector<float> d_known;
};

} // namespace gr::aofdm
