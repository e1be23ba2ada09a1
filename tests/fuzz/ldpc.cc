// SPDX-License-Identifier: GPL-3.0-or-later
// The block codec under every code: any runs of a codeword, with any damage to their soft bits.
#include "fuzz_input.h"
#include "phy/coding/block_codec.h"

#include <algorithm>

using namespace gr::aofdm;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t count)
{
    fuzz_input input(bytes, count);
    const auto code = static_cast<code_rate>(input.number(0, code_count));
    // Most blocks are short, since those run faster.
    const int longest = input.number(0, max_block_bits + 1);
    const block_format format{code, longest >> input.number(0, 9)};
    if (!format.is_valid()) {
        return 0;
    }
    const int length = format.codeword_length();
    const bit_vector pattern = input.bits(61);
    bit_vector bits(format.bits), decoded(format.bits);
    for (size_t i = 0; i < bits.size(); ++i) {
        bits[i] = pattern[i % pattern.size()];
    }

    block_codec codec;
    soft_vector held;
    bool misleading = false;
    for (int runs = input.number(1, 4); runs > 0; --runs) {
        const int first = input.number(0, 65535), size = input.number(0, 2 * length);
        bit_vector coded(size);
        codec.encode(format, bits.data(), first, size, coded.data());
        // The soft bits' sizes repeat. A negative one is wrong.
        std::vector<int> sizes(input.number(1, 200));
        std::generate(sizes.begin(), sizes.end(),
                      [&] { return static_cast<int8_t>(input.byte()); });
        misleading = misleading || *std::min_element(sizes.begin(), sizes.end()) < 0;
        soft_vector soft(size);
        for (int i = 0; i < size; ++i) {
            soft[i] = static_cast<int8_t>((2 * coded[i] - 1) * sizes[i % sizes.size()]);
        }
        block_codec::combine(format, soft.data(), first, size, held);
        expect(held.size() <= static_cast<size_t>(length));

        const bool valid = codec.decode(format, held, decoded.data(), input.number(0, 25));
        expect(*std::max_element(decoded.begin(), decoded.end()) <= 1);
        const bool has_checks = static_cast<int>(format.code) >= code_rate_count;
        expect(!valid || misleading || !has_checks || decoded == bits);
        codec.posteriors(first, size, soft.data());
        expect(std::all_of(soft.begin(), soft.end(),
                           [](int value) { return std::abs(value) <= soft_limit; }));
    }
    return 0;
}
