// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/block_codec.h"
#include "phy/coding/ldpc_decoder.h"
#include "phy/coding/ldpc_encoder.h"
#include "phy/coding/viterbi.h"
#include "vectorised.h"

namespace gr::aofdm {

namespace {

/// Calls visit(place in the codeword, bits before, length) for each part of a run that wraps round.
template <typename Visit>
void for_each_lap(int codeword_length, int first, int count, Visit visit)
{
    for (int done = 0, at = first % codeword_length; done < count; at = 0) {
        const int length = std::min(count - done, codeword_length - at);
        visit(at, done, length);
        done += length;
    }
}

AOFDM_VECTORISED void add_soft(const int8_t* __restrict soft, int count, int8_t* __restrict held)
{
    for (int i = 0; i < count; ++i) {
        const auto sum = static_cast<int16_t>(held[i] + soft[i]);
        held[i] = static_cast<int8_t>(std::clamp<int16_t>(sum, -INT8_MAX, INT8_MAX));
    }
}

} // namespace

bool block_format::is_valid() const
{
    const int most = code == code_rate::ldpc_1   ? max_block_bits
                     : code == code_rate::ldpc_2 ? max_graph_2_bits
                                                 : max_convolutional_bits;
    return static_cast<int>(code) < code_count && bits >= 1 && bits <= most;
}

int block_format::codeword_length() const
{
    return is_ldpc(code) ? ldpc_code(code, bits).codeword_length() : encoded_length(code, bits);
}

class block_codec::impl
{
public:
    /// The whole codeword under a code that is not LDPC. It is valid until the next call.
    const bit_vector& codeword(code_rate code, const bit_vector& bits)
    {
        d_convolutional.encode_block(code, bits, d_codeword);
        return d_codeword;
    }

    ldpc_encoder encoder;
    ldpc_decoder decoder;
    viterbi_decoder viterbi;
    bit_vector message;

    /// The last block that was decoded. The vectors serve the codes that are not LDPC.
    block_format format;
    soft_vector received;
    bit_vector decided;

private:
    convolutional_encoder d_convolutional;
    bit_vector d_codeword;
};

block_codec::block_codec() : d_impl(std::make_unique<impl>()) {}
block_codec::~block_codec() = default;

void block_codec::encode(block_format format, const uint8_t* bits, int first, int count,
                         uint8_t* coded)
{
    if (is_ldpc(format.code)) {
        d_impl->encoder.encode({format.code, format.bits}, bits, first, count, coded);
        return;
    }
    d_impl->message.assign(bits, bits + format.bits);
    const bit_vector& codeword = d_impl->codeword(format.code, d_impl->message);
    for_each_lap(format.codeword_length(), first, count, [&](int at, int done, int length) {
        std::copy_n(&codeword[at], length, coded + done);
    });
}

void block_codec::combine(block_format format, const int8_t* soft, int first, int count,
                          soft_vector& held)
{
    for_each_lap(format.codeword_length(), first, count, [&](int at, int done, int length) {
        held.resize(std::max<size_t>(held.size(), at + length));
        add_soft(soft + done, length, &held[at]);
    });
}

bool block_codec::decode(block_format format, const soft_vector& held, uint8_t* bits,
                         int max_iterations)
{
    impl& self = *d_impl;
    self.format = format;
    const int length = format.codeword_length();
    const int count = static_cast<int>(std::min<size_t>(held.size(), length));
    if (is_ldpc(format.code)) {
        return self.decoder.decode({format.code, format.bits}, held.data(), count, bits,
                                   max_iterations);
    }
    self.received.assign(held.begin(), held.begin() + count);
    self.received.resize(length);
    self.viterbi.start(format.code, format.bits);
    const uint8_t* decided = self.viterbi.decode(self.received.data(), length);
    self.decided.assign(decided, decided + format.bits);
    std::copy_n(decided, format.bits, bits);
    // These codes have no checks, but fewer soft bits than input bits cannot be enough.
    return length - std::count(self.received.begin(), self.received.end(), 0) >= format.bits;
}

void block_codec::posteriors(int first, int count, int8_t* soft)
{
    impl& self = *d_impl;
    if (is_ldpc(self.format.code)) {
        self.decoder.posteriors(first, count, soft);
        return;
    }
    // The Viterbi decoder gives only decisions, and without a code there is nothing to add.
    const bit_vector& codeword = self.codeword(self.format.code, self.decided);
    const bool coded = self.format.code != code_rate::none;
    for_each_lap(self.format.codeword_length(), first, count, [&](int at, int done, int length) {
        for (int i = 0; i < length; ++i) {
            const int decision = codeword[at + i] != 0 ? soft_limit : -soft_limit;
            const int heard = std::clamp<int>(self.received[at + i], -soft_limit, soft_limit);
            soft[done + i] = static_cast<int8_t>(coded ? decision : heard);
        }
    });
}

} // namespace gr::aofdm
