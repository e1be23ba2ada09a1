// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/symbol_reader.h"
#include "phy/framing/frame_format.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

// Lessons come less often as the estimate gets surer, down to one in this many symbols.
constexpr int longest_patience = 32;

// A symbol with this many times the noise of another would spoil their common estimate.
constexpr float most_uneven_noise = 4;

// A phase error that adds this share of the noise is left in: it costs some 0.02 dB, and the
// equaliser then need not wait for the pilots.
constexpr double negligible = 0.005;

// With no DC left, its match with the noise passes this in about one frame of fifty.
constexpr float dc_significance = 8;

/// A power of two, which wraps with no division.
int ring_size(int least)
{
    int size = symbol_reader::memory;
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
      d_heard(ring_size(1 + grid.antennas() + header_symbols(grid.shape())),
              heard_symbol(grid.bins())),
      d_phase_before(d_heard.size()), d_dc_patterns(d_heard.size()),
      d_data(grid.data_bins().size()), d_ones(grid.bins(), 1)
{
    d_ones.resize(padded(grid.bins()));
}

void symbol_reader::start(double spread)
{
    hear_training(spread, 0);
    // In a wide band, clock drift turns the edges visibly between the training's copies.
    double used = 0;
    for (int pass = 0; pass < 2; ++pass) {
        const double found = d_phase.save().slope.rate;
        const double edge_turn = (found - used) * d_grid.bins() / 2;
        if (edge_turn * edge_turn * d_estimator.channel().snr() < 0.1) {
            break;
        }
        hear_training(spread, used = found);
    }
    d_next = d_grid.antennas();
    d_learnt = 0;
    d_prepared_for = nullptr;
    d_pilots.start();
    d_burst_demapper.start();
    d_before_burst.reset();
}

void symbol_reader::hear_training(double spread, double slope_rate)
{
    for (int symbol = -1; symbol < d_grid.antennas(); ++symbol) {
        d_front.hear(symbol, {0, slope_rate * d_front.time_of(symbol)}, heard(symbol));
        heard(symbol).noise_rise = 1;
        heard(symbol).sent = d_grid.training(std::max(0, symbol));
    }
    d_estimator.start(d_heard.data(), spread);
    d_phase.start(d_front.time_of(-1), d_estimator.channel().snr());
    for (int symbol = -1; symbol < d_grid.antennas(); ++symbol) {
        const heard_symbol& training = heard(symbol);
        d_phase.measure(training.time, training.line, d_estimator.compare(training, d_ones), false);
    }
    d_estimator.forget_comparisons();
}

int64_t symbol_reader::needs() const
{
    return d_front.window_of(d_next, d_phase.line_at(d_next)) + d_grid.shape().fft_len();
}

heard_symbol& symbol_reader::hear_next()
{
    heard_symbol& symbol = heard(d_next);
    d_phase_before[slot(d_next)] = d_phase.save();
    d_front.hear(d_next, d_phase.line_at(d_next), symbol);
    d_grid.put_pilots(d_next++, symbol.sent);
    return symbol;
}

void symbol_reader::read(symbol_mapper& mapper, int8_t* soft)
{
    heard_symbol& symbol = hear_next();
    channel_tracker& channel = d_estimator.channel();
    const bool outdated = channel.outdated(symbol.time);
    follow_pilots(symbol);
    if (symbol.noise_rise > 1 && d_learnt > 0 && !d_before_burst) {
        d_before_burst = measure(false);
    }
    if (d_prepared_for != &mapper || outdated) {
        d_equalizer.prepare(channel.at(symbol.time), d_estimator.noise().power,
                            mapper.loading().power().data());
        mapper.weigh(d_equalizer.snr().data());
        d_prepared_for = &mapper;
    }
    d_clock.pass(stage_clock::fft, stage_clock::demap);
    d_equalizer.apply(symbol.values, d_data.data());
    if (symbol.noise_rise == 1) {
        mapper.demap(d_data.data(), soft);
        d_burst_demapper.start();
    } else {
        d_burst_demapper.demap(mapper, d_data.data(), d_equalizer.snr().data(), symbol.noise_rise,
                               soft);
        d_prepared_for = nullptr;
    }
}

void symbol_reader::follow_pilots(heard_symbol& symbol)
{
    // Timing moves slowly, so what the pilots say of it can wait for the next symbol.
    d_phase.measure(symbol.time, symbol.line, d_pilots.check(symbol), false);
    const double at_dc = d_phase.line_at(symbol.time).at_dc;
    if (squared(at_dc - symbol.line.at_dc) * d_estimator.channel().snr() > negligible) {
        d_front.rephase(symbol, at_dc);
    }
}

void symbol_reader::rebuild(symbol_mapper& mapper, const uint8_t* coded, int count)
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
    for (int symbol = d_next - count; symbol < d_next; ++symbol) {
        spectra& sent = heard(symbol).sent;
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
    // The training's estimate has swallowed part of the DC. Put the DC's pattern through the same
    // steps as the symbols, and what is left of each can be compared.
    const int first = d_grid.antennas();
    rebuild(mapper, coded, d_next - first);
    const auto left = [&](int symbol, int bin, const auto& value_of) {
        if (symbol < first) {
            return (value_of(0) - value_of(1)) * static_cast<float>(M_SQRT1_2);
        }
        cf value = value_of(symbol + 1);
        for (int tx = 0; tx < d_grid.antennas(); ++tx) {
            value -= d_estimator.from_training(tx, bin, value_of) * heard(symbol).sent[tx][bin];
        }
        return value;
    };
    const auto size = static_cast<float>(d_grid.shape().fft_len());
    for (int n = 0; n <= d_next; ++n) {
        d_dc_patterns[n] = d_front.dc_pattern(d_heard[n]);
    }
    bool corrected = false;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        cf match;
        d_dc_evidence = 0;
        for (int i = 0; i < dc_bins; ++i) {
            const int bin = d_front.first_dc_bin() + i;
            for (int symbol = first - 1; symbol < d_next; ++symbol) {
                const cf pattern = left(symbol, bin, [&](int n) { return d_dc_patterns[n][i]; });
                const cf value =
                    left(symbol, bin, [&](int n) { return d_heard[n].values[rx][bin]; });
                match += value * std::conj(pattern);
                d_dc_evidence += std::norm(pattern);
            }
        }
        const float noise = d_estimator.noise().typical[rx];
        if (std::norm(match) > dc_significance * d_dc_evidence * noise) {
            d_front.correct_dc(rx, match / (d_dc_evidence + size * size * noise));
            corrected = true;
        }
    }
    return corrected;
}

void symbol_reader::refine_dc(int count)
{
    per_antenna<cf> match{};
    float evidence = 0;
    float unweighted = 0;
    for (int n = d_next - count; n < d_next; ++n) {
        const heard_symbol& symbol = heard(n);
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
            evidence += weight * std::norm(pattern[i]);
            unweighted += d_known[bin] * std::norm(pattern[i]);
        }
    }
    d_dc_evidence = std::min(d_dc_evidence / 2, 3 * unweighted) + evidence + 1e-3F;
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        d_front.correct_dc(rx, match[rx] / d_dc_evidence);
    }
}

void symbol_reader::hear_header()
{
    for (int i = 0; i < header_symbols(d_grid.shape()); ++i) {
        follow_pilots(hear_next());
    }
}

void symbol_reader::learn(symbol_mapper& mapper, const uint8_t* coded, int count)
{
    rebuild(mapper, coded, count);
    float least_rise = HUGE_VALF;
    for (int n = d_next - count; n < d_next; ++n) {
        // The training's two copies hide distortion, so only the header shows the steady noise.
        heard(n).noise_rise = d_learnt > 0 ? heard(n).noise_rise : 1;
        least_rise = std::min(least_rise, heard(n).noise_rise);
    }
    if (d_learnt > 0) {
        refine_dc(count);
    }
    // Every bin is a pilot now, so the phase is measured again, and far better.
    d_phase.restore(d_phase_before[slot(d_next - count)]);
    phase_line left_sum;
    int used = 0;
    for (int n = d_next - count; n < d_next; ++n) {
        const heard_symbol& symbol = heard(n);
        if (symbol.noise_rise <= most_uneven_noise * least_rise) {
            const auto left =
                d_phase.measure(symbol.time, symbol.line, d_estimator.compare(symbol, d_known),
                                symbol.noise_rise == 1);
            left_sum.at_dc += left.at_dc;
            left_sum.per_carrier += left.per_carrier;
            ++used;
        }
    }
    d_estimator.learn(d_known, {left_sum.at_dc / used, left_sum.per_carrier / used});
    d_learnt += count;
    d_prepared_for = nullptr;
}

int symbol_reader::patience(bool margin_to_spare)
{
    const int most =
        margin_to_spare ? 2 * longest_patience : std::clamp(d_next, 4, longest_patience);
    return d_estimator.channel().patience(most);
}

bool symbol_reader::wants_last_lesson(bool margin_to_spare)
{
    return d_learnt < (margin_to_spare ? 4 : memory) || d_estimator.channel().blur() > 1e-3;
}

symbol_reader::measurement symbol_reader::measure(bool decisions_right)
{
    const channel_response& channel = d_estimator.channel().at(d_next - 1);
    const noise_spectra noise = d_estimator.steady_noise(decisions_right);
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
    const float level = d_estimator.steady_level(decisions_right);
    return {d_equalizer.snr(),
            static_cast<float>(10 * std::log10(ratio / (paths * d_grid.shape().fft_len()))), level,
            d_front.input_power_db(level)};
}

void symbol_reader::finish(received_frame& frame)
{
    measurement measured = measure(frame.crc_ok);
    frame.bursts = d_pilots.finish(measured.noise_level);
    // A burst that destroys a frame also spoils what is learnt from then on.
    if (frame.crc_ok || frame.bursts.empty()) {
        d_estimator.remember();
    } else if (d_before_burst && frame.bursts.front().symbol > 0) {
        measured = std::move(*d_before_burst);
        frame.bursts = d_pilots.finish(measured.noise_level);
    }
    frame.snr = std::move(measured.snr);
    frame.snr_db = measured.snr_db;
    frame.noise_db = measured.noise_db;
    frame.symbols = d_next + 1;
    frame.cfo_subcarriers =
        static_cast<float>(d_front.cfo_subcarriers() + d_phase.cfo_subcarriers());
    frame.clock_ppm = static_cast<float>(d_phase.clock_ppm());
}

void symbol_reader::probe(received_frame& frame, int count)
{
    const channel_response& channel = d_estimator.channel().at(d_next - 1);
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        const float scale = 1 / std::sqrt(d_estimator.noise().typical[rx]);
        for (int tx = 0; tx < d_grid.antennas(); ++tx) {
            for (int bin = 0; bin < d_grid.bins(); ++bin) {
                frame.response.push_back(scale * channel[rx][tx][bin]);
            }
        }
    }
    for (int symbol = d_next - std::min(count, memory); frame.loading && symbol < d_next;
         ++symbol) {
        const auto& power = frame.loading->power();
        d_equalizer.prepare(d_estimator.channel().at(symbol), d_estimator.noise().power,
                            power.data());
        d_equalizer.apply(heard(symbol).values, d_data.data());
        for (size_t n = 0; n < power.size(); ++n) {
            frame.points.push_back(frame.loading->bits()[n] > 0 ? d_data[n] / std::sqrt(power[n])
                                                                : 0);
        }
    }
}

} // namespace gr::aofdm
