// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/body_reader.h"
#include "phy/coding/pn_sequence.h"
#include "phy/mapping/probed_points.h"
#include "vectorised.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

// Each further pass over a failed block gains about half as much as the one before.
constexpr int max_refinements = 2;

/// Changes the sign of soft[i] where c[start + i] is 1.
AOFDM_VECTORISED void descramble(int8_t* __restrict soft, int count, int start)
{
    for (start %= sequence_period; count > 0; start = 0) {
        const int run = std::min(count, sequence_period - start);
        const uint8_t* mask = pn_sequence() + start;
        for (int i = 0; i < run; ++i) {
            soft[i] = static_cast<int8_t>((soft[i] ^ -mask[i]) + mask[i]);
        }
        soft += run;
        count -= run;
    }
}

} // namespace

void body_reader::start(mapper_cache::pointer mapper, const frame_header& header, bool probed)
{
    d_mapper = std::move(mapper);
    d_header = header;
    d_probed = probed;
    d_layout = {*d_mapper, header.control.coded_bits()};
    d_control.reset();
    d_passed_until.reset();
    d_control_failed = d_control_encoded = d_looked_ahead = false;
    d_located.clear();
    d_blocks.clear();
    d_disturbed.clear();
    d_points.clear();
    d_read = d_midamble_at = d_learnt = d_next_update = 0;
    d_soft.resize(std::max<size_t>(d_soft.size(), d_layout.symbols() * d_layout.bits_per_symbol()));
    d_reader.begin_blocks();
    d_reader.refiner().store().reserve(d_layout.symbols());
}

/// The data symbols before the next midamble, or -1 if none is known to come. In a shared frame,
/// only the longest body would know of a midamble that closes the frame.
int body_reader::symbols_to_midamble() const
{
    const int period = d_header.midamble_period;
    const int symbols = d_layout.symbols();
    const int next = d_midamble_at + period;
    if (period > 0 && next <= std::max(period, symbols)) {
        return next - d_read;
    }
    const bool closes = d_control && d_header.form != allocation_form::shared &&
                        d_midamble_at < symbols && midamble_follows(period, symbols, symbols);
    return closes ? symbols - d_read : -1;
}

bool body_reader::midamble_is_next() const { return symbols_to_midamble() == 0; }

bool body_reader::complete() const
{
    return d_control_failed || (d_read == d_layout.symbols() && !midamble_is_next());
}

int64_t body_reader::input_needed() const
{
    return d_reader.input_needed(d_looked_ahead ? 0 : std::max(0, symbols_to_midamble()));
}

void body_reader::step(bool may_look_ahead)
{
    d_reader.clock().enter(stage_clock::tracking);
    const int ahead = symbols_to_midamble();
    if (ahead == 0) {
        d_reader.read_midamble();
        d_midamble_at = d_learnt = d_read;
        d_looked_ahead = false;
        return;
    }
    if (ahead > 0 && !d_looked_ahead && may_look_ahead) {
        d_reader.look_ahead(ahead);
        d_looked_ahead = true;
        return;
    }
    read_data();
    const size_t decoded = d_blocks.size();
    if (!d_control && d_read == d_layout.symbols()) {
        read_control();
        learn();
    }
    while (d_blocks.size() < d_located.size() && d_located[d_blocks.size()].end_symbol <= d_read) {
        decode_block();
    }
    // Short blocks end more often than the estimates need an update.
    if (d_blocks.size() > decoded &&
        (d_read >= d_next_update ||
         (d_blocks.size() == d_located.size() && d_reader.wants_final_update(false)))) {
        learn();
    }
}

void body_reader::read_data()
{
    d_reader.clock().enter(stage_clock::fft);
    const int step = d_layout.bits_per_symbol();
    const int first = d_read++ * step;
    d_reader.read(*d_mapper, &d_soft[first]);
    descramble(&d_soft[first], step, scrambler_start(d_header.number) + first);
    d_reader.keep_symbol(d_read - 1);
    d_disturbed.push_back(d_reader.in_burst());
    if (d_probed) {
        d_points.insert(d_points.end(), d_reader.equalised(),
                        d_reader.equalised() + d_mapper->loading().size());
    }
}

void body_reader::read_control()
{
    d_reader.clock().enter(stage_clock::viterbi);
    d_control_bits = d_decoder.decode_control(d_layout, d_header.control, d_soft.data());
    d_control = control_section::read(d_control_bits, d_header.crc_seed(d_mapper->loading()));
    body_layout whole = d_layout;
    whole.set_block_bits(d_control ? d_control->coded_bits() : 0);
    const int symbols = whole.symbols() + midamble_count(d_header.midamble_period, whole.symbols());
    if (!d_control || frame_samples(d_shape, symbols) > max_frame_samples) {
        d_control.reset();
        d_control_failed = true;
        d_known = {};
        return;
    }
    d_layout = whole;
    d_known = d_layout.control();
    d_soft.resize(std::max<size_t>(d_soft.size(), whole.symbols() * whole.bits_per_symbol()));
    d_coded.resize(d_soft.size());
    int first = 0;
    for (const block_entry& block : d_control->blocks) {
        const auto part = d_layout.blocks(first, block.coded_bits);
        const auto [first_symbol, end_symbol] = d_layout.symbols_touched(part);
        d_located.push_back({first, part, first_symbol, end_symbol, false});
        d_reader.refiner().store().reserve(std::max(end_symbol, d_read) - first_symbol);
        first += block.coded_bits;
    }
}

void body_reader::decode_block()
{
    d_reader.clock().enter(stage_clock::viterbi);
    const block_entry& block = d_control->blocks[d_blocks.size()];
    const located_block& where = d_located[d_blocks.size()];
    received_block result{block.code, block.first_bit, block.coded_bits, block.place, false, {}};
    d_decoder.decode(d_layout, where.part, *d_control, block, d_soft.data(), result);
    const bool kept = where.end_symbol <= d_read &&
                      d_read - where.first_symbol <= d_reader.refiner().store().capacity();
    for (int pass = 0; kept && pass < max_refinements && block_decoder::is_near(block, result);
         ++pass) {
        refine(where, block);
        d_decoder.decode(d_layout, where.part, *d_control, block, d_soft.data(), result);
    }
    d_decoder.finish(*d_control, block, result);
    for (int symbol = where.first_symbol; symbol < std::min(where.end_symbol, d_read); ++symbol) {
        result.disturbed = result.disturbed || d_disturbed[symbol];
    }
    d_known.end = where.part.end;
    if (result.passed) {
        d_passed_until = d_reader.input_needed() - d_shape.symbol_len();
    } else {
        d_known.first = where.part.end;
    }
    d_blocks.push_back(std::move(result));
    if (d_blocks.size() == d_located.size()) {
        d_known.end = d_layout.padding(d_control->coded_bits()).end;
    }
}

/// Demaps the symbols of a block that has just failed again, with what the decoder found.
void body_reader::refine(const located_block& where, const block_entry& block)
{
    d_reader.clock().enter(stage_clock::tracking);
    const int symbols = where.end_symbol - where.first_symbol;
    const int first = where.first_symbol * d_layout.bits_per_symbol();
    const int count = symbols * d_layout.bits_per_symbol();
    const int start = scrambler_start(d_header.number) + first;
    d_decoder.put_posteriors(d_layout, where.part, block, d_soft.data());
    descramble(&d_soft[first], count, start);
    d_reader.refiner().refine(*d_mapper, where.first_symbol, symbols, &d_soft[first]);
    descramble(&d_soft[first], count, start);
    d_reader.forget_weights();
    d_reader.clock().enter(stage_clock::viterbi);
}

/// Writes the coded bits of all that has passed and reaches into this symbol or a later one.
void body_reader::encode_known(int first_symbol)
{
    if (!d_control_encoded && first_symbol < d_layout.symbols_touched(d_layout.control()).second) {
        d_encoder.put_control(d_layout, d_control_bits, d_header.control.repeats, d_coded.data());
        d_control_encoded = true;
    }
    for (size_t i = 0; i < d_blocks.size(); ++i) {
        located_block& where = d_located[i];
        if (d_blocks[i].passed && !where.encoded && where.end_symbol > first_symbol) {
            d_encoder.put_block(d_layout, *d_control, d_control->blocks[i], d_blocks[i].bytes,
                                where.first_bit, d_coded.data());
            where.encoded = true;
        }
    }
    if (d_blocks.size() == d_located.size()) {
        d_layout.for_each_run(d_layout.padding(d_control->coded_bits()), [&](int place, int count) {
            std::fill_n(&d_coded[place], count, 0);
        });
    }
}

void body_reader::learn()
{
    auto [first, end] = d_layout.symbols_filled(d_known);
    first = std::max({first, d_learnt, d_read - symbol_reader::max_update});
    end = std::min(end, d_read);
    if (first >= end) {
        return;
    }
    d_reader.clock().enter(stage_clock::tracking);
    encode_known(first);
    const int step = d_layout.bits_per_symbol();
    d_scrambled.assign(d_coded.data() + first * step, d_coded.data() + end * step);
    xor_sequence(d_scrambled.data(), (end - first) * step,
                 scrambler_start(d_header.number) + first * step);
    d_reader.update(*d_mapper, d_scrambled.data(), end - first, d_read - end);
    d_learnt = end;
    d_next_update = end + d_reader.update_interval(false);
}

harq_buffer::changes body_reader::finish(received_frame& frame)
{
    if (d_control) {
        const int step = d_layout.bits_per_symbol();
        std::fill(d_soft.data() + d_read * step, d_soft.data() + d_layout.symbols() * step, 0);
        while (d_blocks.size() < d_located.size()) {
            decode_block();
        }
        frame.source = d_control->source;
        frame.destination = d_control->destination;
        frame.stream = d_control->stream;
        frame.code = d_blocks.front().code;
        frame.crc_ok = std::all_of(d_blocks.begin(), d_blocks.end(),
                                   [](const received_block& block) { return block.passed; });
    }
    if (!d_points.empty()) {
        probe(frame);
    }
    frame.blocks = std::exchange(d_blocks, {});
    return d_decoder.take_changes();
}

/// The reference for the EVM is the blocks that passed, and the nearest points for the others.
void body_reader::probe(received_frame& frame)
{
    if (d_control && d_read == d_layout.symbols()) {
        const int count = d_read * d_layout.bits_per_symbol();
        std::transform(d_soft.data(), d_soft.data() + count, d_coded.data(),
                       [](int8_t soft) { return soft > 0; });
        d_control_encoded = false;
        for (located_block& where : d_located) {
            where.encoded = false;
        }
        encode_known(0);
        xor_sequence(d_coded.data(), count, scrambler_start(d_header.number));
        frame.evm = error_vector_magnitude(*d_mapper, d_points, d_coded.data());
    }
    frame.points = at_unit_power(d_mapper->loading(), std::exchange(d_points, {}));
}

} // namespace gr::aofdm
