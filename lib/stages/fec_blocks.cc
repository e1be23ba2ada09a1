// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/block_codec.h"
#include "phy/coding/ldpc_code.h"
#include "stages/stage.h"
#include <gnuradio/aofdm/internal/stages.h>

#include <cmath>

namespace gr::aofdm {

namespace {

/// Turns blocks of items into blocks of bits. It holds one of each itself, so that a block may be
/// longer than the scheduler's buffers. The tags of a block move to its first bit.
template <typename Item>
class block_stage : public stage
{
public:
    /// A restart empties the buffers, so the encoder and the decoder both begin a new block.
    bool start() override
    {
        d_filled = d_left = 0;
        d_tags.clear();
        return gr::block::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_left > 0 || is_last_block(0) ? 0 : 1;
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const auto length = static_cast<int>(d_in.size());
        int used = 0;
        int made = 0;
        while (made < noutput_items) {
            if (d_left == 0) {
                const int count = std::min(available[0] - used, length - d_filled);
                const auto& tags = tags_at(0, used, count);
                d_tags.insert(d_tags.end(), tags.begin(), tags.end());
                std::copy_n(item<Item>(in[0], used, 1), count, d_in.begin() + d_filled);
                used += count;
                d_filled += count;
                if (d_filled < length && !is_last_block(used)) {
                    break;
                }
                std::fill(d_in.begin() + d_filled, d_in.end(), 0);
                convert(d_in, d_out, d_tags);
                put_tags(0, made, d_tags);
                d_tags.clear();
                d_filled = 0;
                d_left = static_cast<int>(d_out.size());
            }
            const int count = std::min(d_left, noutput_items - made);
            std::copy_n(d_out.end() - d_left, count, item<uint8_t>(out[0], made, 1));
            made += count;
            d_left -= count;
        }
        consume_each(used);
        return made;
    }

protected:
    /// With `pads`, zeros complete a block that the stream ends in. Otherwise it is dropped.
    block_stage(int in_length, int out_length, bool pads)
        : d_in(in_length), d_out(out_length), d_pads(pads)
    {
    }

    virtual void convert(std::vector<Item>& in, bit_vector& out, std::vector<gr::tag_t>& tags) = 0;

private:
    bool is_last_block(int used) const
    {
        return d_pads && d_filled > 0 && port_ended(*this, 0, used);
    }

    std::vector<Item> d_in;
    bit_vector d_out;
    bool d_pads;
    int d_filled = 0;
    int d_left = 0;
    std::vector<gr::tag_t> d_tags;
};

/// Implements fec_encoder with the modem's block_codec.
class fec_encoder_impl final : public fec_encoder, public block_stage<uint8_t>
{
public:
    fec_encoder_impl(block_format format, int coded_bits)
        : gr::block("aofdm_fec_encoder", streams(1, 1), streams(1, 1)),
          block_stage(format.bits, coded_bits, true), d_format(format)
    {
    }

private:
    void convert(bit_vector& bits, bit_vector& coded, std::vector<gr::tag_t>& /*tags*/) override
    {
        for (uint8_t& bit : bits) {
            bit &= 1;
        }
        d_codec.encode(d_format, bits.data(), 0, static_cast<int>(coded.size()), coded.data());
    }

    block_format d_format;
    block_codec d_codec;
};

/// Implements fec_decoder with the modem's block_codec.
class fec_decoder_impl final : public fec_decoder, public block_stage<float>
{
public:
    fec_decoder_impl(block_format format, int coded_bits, int max_iterations)
        : gr::block("aofdm_fec_decoder", streams(1, size_of<float>(1)), streams(1, 1)),
          block_stage(coded_bits, format.bits, false), d_format(format),
          d_max_iterations(max_iterations), d_soft(coded_bits)
    {
        d_failed.key = pmt::intern("decoding_failed");
        d_failed.value = pmt::PMT_T;
    }

private:
    void convert(std::vector<float>& llrs, bit_vector& bits, std::vector<gr::tag_t>& tags) override
    {
        std::transform(llrs.begin(), llrs.end(), d_soft.begin(), [](float llr) {
            const float value = std::isnan(llr) ? 0 : limited(soft_scale * llr, INT8_MAX);
            return static_cast<int8_t>(value + std::copysign(0.5F, value));
        });
        d_held.clear();
        block_codec::combine(d_format, d_soft.data(), 0, static_cast<int>(d_soft.size()), d_held);
        // Only LDPC has checks of its own.
        if (!d_codec.decode(d_format, d_held, bits.data(), d_max_iterations) &&
            is_ldpc(d_format.code)) {
            tags.push_back(d_failed);
        }
    }

    block_format d_format;
    int d_max_iterations;
    block_codec d_codec;
    soft_vector d_soft;
    soft_vector d_held;
    gr::tag_t d_failed;
};

block_format checked_format(code_rate code, int bits, int coded_bits)
{
    const block_format format{code, bits};
    require(format.is_valid(), "code number ", static_cast<int>(code), " has no block of ", bits,
            " bits");
    require(coded_bits >= bits && coded_bits <= max_ldpc_length, "a block of ", bits,
            " bits cannot be sent as ", coded_bits);
    bit_vector decoded(bits);
    require(block_codec().decode(format, soft_vector(coded_bits, -soft_limit), decoded.data()),
            "a block of ", bits, " bits sent as ", coded_bits,
            " has too little parity to decode even without noise; raise block_bits, or lower "
            "code_rate");
    return format;
}

} // namespace

fec_encoder::sptr fec_encoder::make(code_rate code, int bits, int coded_bits)
{
    return gnuradio::make_block_sptr<fec_encoder_impl>(checked_format(code, bits, coded_bits),
                                                       coded_bits);
}

fec_decoder::sptr fec_decoder::make(code_rate code, int bits, int coded_bits, int max_iterations)
{
    return gnuradio::make_block_sptr<fec_decoder_impl>(checked_format(code, bits, coded_bits),
                                                       coded_bits, max_iterations);
}

} // namespace gr::aofdm
