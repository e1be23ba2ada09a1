// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/section_decoder.h"
#include "phy/framing/frame_format.h"
#include "phy/mapping/probed_points.h"

#include <algorithm>
#include <utility>

namespace gr::aofdm {

void section_decoder::start(mapper_cache::pointer mapper, code_rate code, int bit_count,
                            bool probed)
{
    d_probed = probed;
    d_points.clear();
    d_mapper = std::move(mapper);
    d_code = code;
    d_bit_count = bit_count;
    d_symbols = d_mapper->symbols_for(encoded_length(code, bit_count));
    d_soft.resize(std::max<size_t>(d_soft.size(), d_symbols * d_mapper->bits_per_symbol()));
    d_coded.resize(d_soft.size());
    d_viterbi.start(code, bit_count);
    d_read = d_updated = 0;
    d_next_update = d_reader.update_interval(false);
}

void section_decoder::read_symbol()
{
    d_reader.clock().enter(stage_clock::fft);
    d_reader.read(*d_mapper, &d_soft[d_read++ * d_mapper->bits_per_symbol()]);
    if (d_probed) {
        d_points.insert(d_points.end(), d_reader.equalised(),
                        d_reader.equalised() + d_mapper->loading().size());
    }
    if (d_read == d_next_update && !complete()) {
        // Learning from other signals would shrink the estimate, and hide that the frame was cut.
        if (!d_reader.pilots_missing()) {
            update_estimates();
        }
        d_next_update = d_read + d_reader.update_interval(d_mapper->has_high_margin());
    }
}

void section_decoder::final_update()
{
    if (d_reader.wants_final_update(d_mapper->has_high_margin())) {
        update_estimates();
    }
}

void section_decoder::update_estimates()
{
    const int count =
        std::min(symbol_reader::max_update, d_read - std::exchange(d_updated, d_read));
    const int first = (d_read - count) * d_mapper->bits_per_symbol();
    const int end = d_read * d_mapper->bits_per_symbol();
    d_reader.clock().enter(stage_clock::viterbi);
    const uint8_t* decoded = d_viterbi.decode(d_soft.data(), end);
    d_reader.clock().enter(stage_clock::tracking);
    const int taken = d_viterbi.steps_taken();
    int step = std::min(taken, steps_within(d_code, first));
    step -= step % puncturing_period(d_code);
    d_encoder.encode(d_code, decoded + step, taken - step, &d_coded[coded_before(d_code, step)]);
    const int known = coded_before(d_code, taken);
    if (complete()) {
        write_padding(d_coded.data() + known, known, end - known);
    } else if (known < end) {
        // The symbol ends between the two bits of one step.
        d_coded[known] = d_soft[known] > 0;
    }
    d_reader.update(*d_mapper, &d_coded[first], count);
}

bit_vector& section_decoder::bits()
{
    d_reader.clock().enter(stage_clock::viterbi);
    const uint8_t* decoded = d_viterbi.decode(d_soft.data(), d_read * d_mapper->bits_per_symbol());
    d_bits.assign(decoded, decoded + d_bit_count);
    return d_bits;
}

void section_decoder::probe(received_frame& frame)
{
    if (d_points.empty()) {
        return;
    }
    frame.evm = complete() ? measure_evm() : 0;
    frame.points = at_unit_power(d_mapper->loading(), std::exchange(d_points, {}));
}

/// The reference comes from the decoded bits, since the nearest point hides the largest errors.
float section_decoder::measure_evm()
{
    const int step = d_mapper->bits_per_symbol();
    const uint8_t* decoded = d_viterbi.decode(d_soft.data(), d_read * step);
    const int taken = d_viterbi.steps_taken();
    const int known = coded_before(d_code, taken);
    d_encoder.encode(d_code, decoded, taken, d_coded.data());
    write_padding(d_coded.data() + known, known, d_read * step - known);
    return error_vector_magnitude(*d_mapper, d_points, d_coded.data());
}

} // namespace gr::aofdm
