// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/symbol_reader.h"
#include "phy/framing/frame_format.h"

#include <algorithm>
#include <utility>

namespace gr::aofdm {

namespace {

// Decision-directed updates become rarer as the estimate converges, down to one in this many
// symbols.
constexpr int max_interval = 32;

// A symbol with this many times the noise of another would spoil their common estimate.
constexpr float max_noise_ratio = 4;

// A phase error that adds this share of the noise is left in: it costs some 0.02 dB, and the
// equaliser then need not wait for the pilots.
constexpr double negligible = 0.005;

// With no residual DC, noise exceeds this threshold in about one frame of fifty.
constexpr float dc_significance = 8;

/// A power of two, which wraps with no division.
int ring_size(int least)
{
    int size = symbol_reader::max_update;
    while (size < least) {
        size *= 2;
    }
    return size;
}

} // namespace

symbol_reader::symbol_reader(const carrier_grid& grid, front_end& front, int rx_antennas,
                             sfbc_detector detector, receiver_history& history)
    : d_grid(grid), d_front(front), d_rx_antennas(rx_antennas),
      d_estimator(grid, rx_antennas, history), d_pilots(grid, front, d_estimator, rx_antennas),
      d_phase(grid.shape(), history),
      d_equalizer(grid.data_bins(), grid.antennas(), rx_antennas, detector),
      d_burst_demapper(grid.shape().data_count()),
      d_refiner(grid, d_estimator, rx_antennas, detector),
      d_received(ring_size(1 + grid.antennas() + header_symbols(grid.shape())),
                 received_symbol(grid.bins())),
      d_phase_before(d_received.size()), d_pilot_phases(d_received.size()),
      d_dc_patterns(d_received.size()), d_ahead(grid.bins()), d_data(grid.data_bins().size()),
      d_snr(d_data.size()), d_ones(grid.bins(), 1)
{
    d_ones.resize(padded(grid.bins()));
}

void symbol_reader::start(double spread)
{
    process_training(spread, 0);
    // In a wide band, clock drift rotates the edge subcarriers measurably between the training's
    // copies.
    double used = 0;
    for (int pass = 0; pass < 2; ++pass) {
        const double found = d_phase.save().slope.rate;
        const double edge_phase = (found - used) * d_grid.bins() / 2;
        if (edge_phase * edge_phase * d_estimator.channel().snr() < 0.1) {
            break;
        }
        process_training(spread, used = found);
    }
    d_next = d_grid.antennas();
    d_known_symbols = 0;
    d_in_blocks = false;
    d_prepared_for = nullptr;
    d_pilots.start();
    d_burst_demapper.start();
    d_before_burst.reset();
}

void symbol_reader::process_training(double spread, double slope_rate)
{
    d_front.set_drift(slope_rate, d_estimator.channel().snr());
    for (int symbol = -1; symbol < d_grid.antennas(); ++symbol) {
        d_front.demodulate(symbol, {0, slope_rate * d_front.time_of(symbol)}, received(symbol));
        received(symbol).noise_rise = 1;
        received(symbol).sent = d_grid.training(std::max(0, symbol));
    }
    d_estimator.start(d_received.data(), spread);
    d_phase.start(d_front.time_of(-1), d_estimator.channel().snr());
    for (int symbol = -1; symbol < d_grid.antennas(); ++symbol) {
        const received_symbol& training = received(symbol);
        d_phase.measure(training.time, training.ramp, d_estimator.add_residuals(training, d_ones),
                        false);
    }
    d_estimator.clear_residuals();
}

int64_t symbol_reader::input_needed(int ahead) const
{
    const int symbol = d_next + ahead;
    return d_front.window_of(symbol, d_phase.ramp_at(symbol)) + d_grid.shape().fft_len();
}

received_symbol& symbol_reader::demodulate_next()
{
    received_symbol& symbol = received(d_next);
    d_phase_before[slot(d_next)] = d_phase.save();
    d_front.set_drift(d_phase.save().slope.rate, d_estimator.channel().snr());
    d_front.demodulate(d_next, d_phase.ramp_at(d_next), symbol);
    d_grid.put_pilots(d_next++, symbol.sent);
    return symbol;
}

void symbol_reader::read(symbol_mapper& mapper, int8_t* soft)
{
    received_symbol& symbol = demodulate_next();
    channel_tracker& channel = d_estimator.channel();
    const bool outdated = channel.outdated(symbol.time);
    const float noise = d_estimator.noise_level();
    track_pilots(symbol);
    if (symbol.noise_rise > 1 && d_known_symbols > 0 && !d_before_burst && !d_in_blocks) {
        d_before_burst = measure(false);
    }
    if (d_prepared_for != &mapper || outdated || d_estimator.noise_level() != noise) {
        d_equalizer.prepare(channel.at(symbol.time), d_estimator.noise().power,
                            mapper.loading().power().data());
        mapper.set_snr(effective_snr(symbol.time));
        d_prepared_for = &mapper;
    }
    d_clock.pass(stage_clock::fft, stage_clock::demap);
    d_equalizer.apply(symbol.values, d_data.data());
    if (symbol.noise_rise == 1) {
        mapper.demap(d_data.data(), soft);
        d_burst_demapper.start();
    } else {
        d_burst_demapper.demap(mapper, d_data.data(), effective_snr(symbol.time), symbol.noise_rise,
                               soft);
        d_prepared_for = nullptr;
    }
}

/// Soft bits that may be combined with others must allow for the channel estimate's error.
const float* symbol_reader::effective_snr(double time)
{
    if (!d_in_blocks) {
        return d_equalizer.snr().data();
    }
    d_error_ratio = static_cast<float>(d_estimator.channel().error_ratio(time));
    const float share = 1 / (1 + d_error_ratio);
    std::transform(d_equalizer.snr().begin(), d_equalizer.snr().end(), d_snr.begin(),
                   [=](float snr) { return share * snr; });
    return d_snr.data();
}

void symbol_reader::track_pilots(received_symbol& symbol)
{
    // Timing changes slowly, so its correction is applied from the next symbol on.
    const phase_sums sums = d_pilots.check(symbol);
    d_pilot_phases[slot(d_next - 1)] = {symbol.ramp, sums};
    d_phase.measure(symbol.time, symbol.ramp, sums, false);
    const double at_dc = d_phase.ramp_at(symbol.time).at_dc;
    if (squared(at_dc - symbol.ramp.at_dc) * d_estimator.channel().snr() > negligible) {
        d_front.set_phase(symbol, at_dc);
    }
}

void symbol_reader::remodulate(symbol_mapper& mapper, const uint8_t* coded, int first, int end)
{
    const allocation& loading = mapper.loading();
    d_known = d_ones;
    for (int n = 0; loading.is_shared() && n < loading.size(); ++n) {
        // Two antennas mix a pair of subcarriers.
        const int partner = n ^ (d_grid.antennas() - 1);
        d_known[d_grid.data_bins()[n]] =
            loading.is_foreign(n) || loading.is_foreign(partner) ? 0 : 1;
    }
    mapper.fill(d_data.data());
    for (int symbol = first; symbol < end; ++symbol) {
        spectra& sent = received(symbol).sent;
        mapper.map_loaded(coded, d_data.data());
        d_grid.assemble(d_data.data(), symbol, sent);
        for (int bin = 0; loading.is_shared() && bin < d_grid.bins(); ++bin) {
            sent[0][bin] *= d_known[bin];
            sent[1][bin] *= d_known[bin];
        }
        coded += mapper.bits_per_symbol();
    }
}

bool symbol_reader::correct_dc(symbol_mapper& mapper, const uint8_t* coded)
{
    // The channel estimate from the training includes part of the DC. So the DC's pattern goes
    // through the same estimation as the symbols, and the two residuals are correlated.
    const int first = d_grid.antennas();
    remodulate(mapper, coded, first, d_next);
    const auto left = [&](int symbol, int bin, const auto& value_of) {
        if (symbol < first) {
            return (value_of(0) - value_of(1)) * static_cast<float>(M_SQRT1_2);
        }
        cf value = value_of(symbol + 1);
        for (int tx = 0; tx < d_grid.antennas(); ++tx) {
            value -= d_estimator.from_training(tx, bin, value_of) * received(symbol).sent[tx][bin];
        }
        return value;
    };
    const auto size = static_cast<float>(d_grid.shape().fft_len());
    for (int n = 0; n <= d_next; ++n) {
        d_dc_patterns[n] = d_front.dc_pattern(d_received[n]);
    }
    bool corrected = false;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        cf match;
        d_dc_weight = 0;
        for (int i = 0; i < dc_bins; ++i) {
            const int bin = d_front.first_dc_bin() + i;
            for (int symbol = first - 1; symbol < d_next; ++symbol) {
                const cf pattern = left(symbol, bin, [&](int n) { return d_dc_patterns[n][i]; });
                const cf value =
                    left(symbol, bin, [&](int n) { return d_received[n].values[rx][bin]; });
                match += value * std::conj(pattern);
                d_dc_weight += std::norm(pattern);
            }
        }
        const float noise = d_estimator.noise().typical[rx];
        if (std::norm(match) > dc_significance * d_dc_weight * noise) {
            d_front.correct_dc(rx, match / (d_dc_weight + size * size * noise));
            corrected = true;
        }
    }
    return corrected;
}

void symbol_reader::refine_dc(int first, int end)
{
    per_antenna<cf> match{};
    float weighted = 0;
    float unweighted = 0;
    for (int n = first; n < end; ++n) {
        const received_symbol& symbol = received(n);
        const channel_response& channel = d_estimator.channel().at(symbol.time);
        const dc_values pattern = d_front.dc_pattern(symbol);
        for (int i = 0; i < dc_bins; ++i) {
            const int bin = d_front.first_dc_bin() + i;
            const float weight = d_known[bin] / symbol.noise_rise;
            for (int rx = 0; rx < d_rx_antennas; ++rx) {
                const cf error = symbol.values[rx][bin] -
                                 channel[rx][0][bin] * symbol.sent[0][bin] -
                                 channel[rx][1][bin] * symbol.sent[1][bin];
                match[rx] += weight * error * std::conj(pattern[i]);
            }
            weighted += weight * std::norm(pattern[i]);
            unweighted += d_known[bin] * std::norm(pattern[i]);
        }
    }
    d_dc_weight = std::min(d_dc_weight / 2, 3 * unweighted) + weighted + 1e-3F;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        d_front.correct_dc(rx, match[rx] / d_dc_weight);
    }
}

void symbol_reader::demodulate_header()
{
    for (int i = 0; i < header_symbols(d_grid.shape()); ++i) {
        track_pilots(demodulate_next());
    }
}

void symbol_reader::begin_blocks()
{
    d_in_blocks = true;
    d_ahead_phase.reset();
    d_estimator.expect_sparse_updates();
    if (d_estimator.channel().is_fast_fading()) {
        // The header's pilots were judged with no allowance for motion.
        d_pilots.forget_bursts();
    }
    d_prepared_for = nullptr;
}

void symbol_reader::keep_symbol(int index)
{
    const received_symbol& symbol = received(d_next - 1);
    d_refiner.store().keep(index, symbol, d_estimator.channel().at(symbol.time), d_error_ratio);
}

void symbol_reader::look_ahead(int ahead)
{
    const int symbol = d_next + ahead;
    d_front.demodulate(symbol, d_phase.ramp_at(symbol), d_ahead);
    d_grid.put_midamble(symbol, d_ahead.sent);
    d_ahead_phase = d_estimator.look_ahead(d_ahead, d_phase.variance_at(symbol));
    d_prepared_for = nullptr;
}

void symbol_reader::read_midamble()
{
    const int symbol = d_next++;
    if (auto found = std::exchange(d_ahead_phase, std::nullopt)) {
        // The pilots have counted the whole turns since.
        const double expected = d_phase.ramp_at(symbol).at_dc;
        found->removed.at_dc = expected + std::remainder(found->removed.at_dc - expected, two_pi);
        d_phase.measure(symbol, found->removed, found->sums, false);
        d_estimator.channel().reach_ahead();
    }
}

void symbol_reader::update(symbol_mapper& mapper, const uint8_t* coded, int count, int unknown)
{
    const int end = d_next - unknown;
    remodulate(mapper, coded, end - count, end);
    learn_from(end - count, end);
    for (int n = end; n < d_next; ++n) {
        d_phase_before[slot(n)] = d_phase.save();
        const auto& [removed, sums] = d_pilot_phases[slot(n)];
        d_phase.measure(received(n).time, removed, sums, false);
    }
}

void symbol_reader::learn_from(int first, int end)
{
    float min_rise = HUGE_VALF;
    for (int n = first; n < end; ++n) {
        // The training's two copies hide distortion, so only the header shows the steady noise.
        received(n).noise_rise = d_known_symbols > 0 ? received(n).noise_rise : 1;
        min_rise = std::min(min_rise, received(n).noise_rise);
    }
    if (d_known_symbols > 0) {
        refine_dc(first, end);
    }
    // Every bin is known now, so the phase is measured again, with less noise.
    d_phase.restore(d_phase_before[slot(first)]);
    phase_ramp left_sum;
    int used = 0;
    for (int n = first; n < end; ++n) {
        const received_symbol& symbol = received(n);
        if (symbol.noise_rise <= max_noise_ratio * min_rise) {
            const auto left =
                d_phase.measure(symbol.time, symbol.ramp,
                                d_estimator.add_residuals(symbol, d_known), symbol.noise_rise == 1);
            left_sum.at_dc += left.at_dc;
            left_sum.per_carrier += left.per_carrier;
            ++used;
        }
    }
    d_estimator.update(d_known, {left_sum.at_dc / used, left_sum.per_carrier / used});
    d_known_symbols += end - first;
    d_prepared_for = nullptr;
}

int symbol_reader::update_interval(bool high_margin)
{
    const int most = high_margin ? 2 * max_interval : std::clamp(d_next, 4, max_interval);
    return d_estimator.channel().update_interval(most);
}

bool symbol_reader::wants_final_update(bool high_margin)
{
    return d_known_symbols < (high_margin ? 4 : max_update) ||
           d_estimator.channel().aging_ratio() > 1e-3;
}

symbol_reader::measurement symbol_reader::measure(bool decoded_ok)
{
    const channel_response& channel = d_estimator.channel().at(d_next - 1);
    const noise_spectra noise = d_estimator.steady_noise(decoded_ok);
    d_equalizer.prepare(channel, noise, d_ones.data());
    d_prepared_for = nullptr;

    double ratio = 1e-10;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        float power = 0;
        for (int tx = 0; tx < d_grid.antennas(); ++tx) {
            const float* parts = parts_of(channel[rx][tx]);
            power += sum_over(2 * d_grid.bins(), [&](int part) { return squared(parts[part]); });
            power -= std::norm(channel[rx][tx][d_grid.dc_bin()]);
        }
        ratio += power * d_grid.bins() /
                 sum_over(d_grid.bins(), [&](int bin) { return noise[rx][bin]; });
    }
    const int paths = d_rx_antennas * d_grid.antennas();
    const float level = d_estimator.steady_level(decoded_ok);
    return {d_equalizer.snr(),
            static_cast<float>(10 * std::log10(ratio / (paths * d_grid.shape().fft_len()))), level,
            d_front.input_power_db(level)};
}

void symbol_reader::finish(received_frame& frame)
{
    const bool certain = frame.crc_ok || d_in_blocks;
    measurement measured = measure(certain);
    frame.bursts = d_pilots.finish(measured.noise_level);
    // After a burst that made the frame fail, the decisions and so the estimates are unreliable.
    if (certain || frame.bursts.empty()) {
        d_estimator.save_history(certain);
    } else if (d_before_burst && frame.bursts.front().symbol > 0) {
        measured = std::move(*d_before_burst);
        frame.bursts = d_pilots.finish(measured.noise_level);
    }
    frame.snr = std::move(measured.snr);
    frame.snr_db = measured.snr_db;
    frame.noise_db = measured.noise_db;
    frame.doppler = static_cast<float>(d_estimator.channel().recent_doppler());
    frame.symbols = d_next + 1;
    frame.cfo_subcarriers =
        static_cast<float>(d_front.cfo_subcarriers() + d_phase.cfo_subcarriers());
    frame.clock_ppm = static_cast<float>(d_phase.clock_ppm());
}

void symbol_reader::probe(received_frame& frame)
{
    // The transmitter scales its symbols to its mean power, which is no part of the channel.
    float training_power = 0;
    for (int tx = 0; tx < d_grid.antennas(); ++tx) {
        const float* parts = parts_of(d_grid.training(0)[tx]);
        training_power += sum_over(2 * d_grid.bins(), [&](int n) { return squared(parts[n]); });
    }
    // Where two symbols overlap under the window, they have 3/4 of their power.
    const float kept = 1 - 0.25F * d_grid.shape().window_len() / d_grid.shape().symbol_len();
    const float sent_gain = std::sqrt(transmit_power / (kept * training_power));

    const channel_response& channel = d_estimator.channel().at(d_next - 1);
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        const float over_noise = 1 / std::sqrt(d_estimator.noise().typical[rx]);
        const float gain = sent_gain * d_front.bin_gain(rx);
        for (int tx = 0; tx < d_grid.antennas(); ++tx) {
            for (int bin = 0; bin < d_grid.bins(); ++bin) {
                frame.response.push_back(over_noise * channel[rx][tx][bin]);
            }
            for (const int bin : d_grid.data_bins()) {
                frame.data_response.push_back(gain > 0 ? channel[rx][tx][bin] / gain : 0);
            }
        }
    }
}

} // namespace gr::aofdm
