// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/blocks/block_decoder.h"
#include "phy/coding/bits.h"
#include "phy/coding/ldpc_code.h"

#include <boost/endian/conversion.hpp>

namespace gr::aofdm {

namespace {

// No code can work with less information than the block has bits. The rest is for the error of the
// noise estimate, on which the soft bits rest.
constexpr float hopeless = 0.9F;

// A block needs about 1.06, and a second pass adds up to a tenth.
constexpr float near = 0.95F;

constexpr int max_iterations = 20;

bool is_combined(const control_section& control, const block_entry& block)
{
    return control.stream && control.stream->combine && block.place >= 0;
}

harq_buffer::key name_of(const control_section& control, const block_entry& block)
{
    return {control.stream.value_or(block_stream{}).id, control.number_of(block)};
}

} // namespace

bit_vector block_decoder::decode_control(const body_layout& layout, control_format format,
                                         const int8_t* body)
{
    d_soft.resize(format.coded_bits());
    d_control_interleaver.get(layout, layout.control(), code_rate::r1_2, body, d_soft.data());
    const int length = format.coded_bits() / format.repeats;
    for (int i = 0; i < length && format.repeats > 1; ++i) {
        int sum = 0;
        for (int copy = 0; copy < format.repeats; ++copy) {
            sum += d_soft[copy * length + i];
        }
        d_soft[i] = static_cast<int8_t>(std::clamp(sum, -soft_limit, soft_limit));
    }
    d_viterbi.start(code_rate::r1_2, format.bits());
    const uint8_t* bits = d_viterbi.decode(d_soft.data(), length);
    return {bits, bits + format.bits()};
}

void block_decoder::decode(const body_layout& layout, const body_layout::section& part,
                           const control_section& control, const block_entry& block,
                           const int8_t* body, received_block& result)
{
    const block_format format = block.format();
    d_soft.resize(block.coded_bits);
    d_block_interleaver.get(layout, part, block.code, body, d_soft.data());
    d_held.clear();
    if (is_combined(control, block) && block.first_bit != 0) {
        if (const soft_vector* earlier = d_harq.find(name_of(control, block), format, d_changes)) {
            d_held = *earlier;
        }
    }
    block_codec::combine(format, d_soft.data(), block.first_bit % format.codeword_length(),
                         block.coded_bits, d_held);
    result.information = mutual_information(d_held) / static_cast<float>(format.bits);

    d_bits.resize(format.bits);
    d_codec.decode(format, d_held, d_bits.data(),
                   result.information < hopeless ? 0 : max_iterations);
    result.bytes.resize(block.bytes + block_crc_bytes);
    auto* bytes = reinterpret_cast<uint8_t*>(result.bytes.data());
    pack_bytes(d_bits.data(), block.bytes + block_crc_bytes, bytes);
    result.passed =
        boost::endian::load_little_u32(bytes + block.bytes) == control.crc_of(block, bytes);
    result.bytes.resize(block.bytes);
}

bool block_decoder::is_near(const block_entry& block, const received_block& result)
{
    return is_ldpc(block.code) && !result.passed && result.information >= near;
}

void block_decoder::put_posteriors(const body_layout& layout, const body_layout::section& part,
                                   const block_entry& block, int8_t* body)
{
    d_codec.posteriors(block.first_bit % block.format().codeword_length(), block.coded_bits,
                       d_soft.data());
    d_block_interleaver.put(layout, part, block.code, d_soft.data(), body);
}

void block_decoder::finish(const control_section& control, const block_entry& block,
                           received_block& result)
{
    const bool kept = is_combined(control, block) && !result.passed;
    result.information = kept ? result.information : 0;
    d_changes.stream = control.stream;
    if (block.place >= 0) {
        d_changes.blocks.push_back(
            {name_of(control, block), block.format(), kept ? d_held : soft_vector()});
    }
}

} // namespace gr::aofdm
