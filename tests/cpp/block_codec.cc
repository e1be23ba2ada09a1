// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/block_codec.h"
#include "code_blocks.h"

#include <boost/test/unit_test.hpp>

using namespace gr::aofdm;

BOOST_AUTO_TEST_CASE(any_run_of_a_codeword_wraps_round_and_adds_up)
{
    random_source random;
    for (int trial = 0; trial < 20 * code_count; ++trial) {
        const block_format format{static_cast<code_rate>(trial % code_count), random.whole(1, 900)};
        const int length = format.codeword_length();
        const auto bits = random_bits(random, format.bits);
        const auto whole = encoded(format, bits, 0, length);
        if (trial % code_count < code_rate_count) {
            BOOST_TEST((whole == encode(format.code, bits)));
        }
        soft_vector held;
        std::vector<int> sums;
        for (int run = 0; run < 3; ++run) {
            const int first = random.whole(0, 2 * length);
            const int count = random.whole(0, run == 2 ? 3 * length : length / 3);
            const auto soft = random.soft(count, 100);
            block_codec::combine(format, soft.data(), first, count, held);
            bit_vector expected;
            for (int i = 0; i < count; ++i) {
                const size_t at = (first + i) % length;
                expected.push_back(whole[at]);
                sums.resize(std::max(sums.size(), at + 1));
                sums[at] = std::clamp(sums[at] + soft[i], -127, 127);
            }
            BOOST_TEST((encoded(format, bits, first, count) == expected));
            BOOST_TEST(std::equal(held.begin(), held.end(), sums.begin(), sums.end()));
        }
    }
}

BOOST_AUTO_TEST_CASE(every_code_decodes_and_gives_posteriors_but_not_from_nothing)
{
    random_source random;
    block_codec codec;
    for (int code = 0; code < code_count; ++code) {
        const block_format format{static_cast<code_rate>(code), 1001};
        const int length = format.codeword_length();
        const auto bits = random_bits(random, format.bits);
        bit_vector decoded(format.bits);
        BOOST_TEST(!codec.decode(format, {}, decoded.data()));
        BOOST_TEST(!codec.decode(format, soft_vector(length), decoded.data()));

        auto soft = heard(random, encoded(format, bits, 0, length), 12, 4);
        for (int i = 50; code > 0 && i < length; i += 97) {
            soft[i] = static_cast<int8_t>(-soft[i] / 4);
        }
        BOOST_TEST(codec.decode(format, soft, decoded.data()));
        BOOST_TEST((decoded == bits));
        codec.posteriors(length / 2, length, soft.data());
        const auto coded = encoded(format, bits, length / 2, length);
        BOOST_TEST(std::equal(soft.begin(), soft.end(), coded.begin(), [](int value, int bit) {
            return (2 * bit - 1) * value > 0 && std::abs(value) <= soft_limit;
        }));
    }
}

BOOST_AUTO_TEST_CASE(new_parity_decodes_a_failed_block_even_after_a_lost_transmission)
{
    random_source random;
    block_codec codec;
    for (const auto graph : {code_rate::ldpc_1, code_rate::ldpc_2}) {
        const block_format format{graph, 3000};
        const auto bits = random_bits(random, format.bits);
        bit_vector decoded(format.bits);
        soft_vector held;
        for (const auto& [first, count] : {std::pair{0, 3400}, std::pair{5000, 3500}}) {
            const auto soft = heard(random, encoded(format, bits, first, count), 8, 9);
            block_codec::combine(format, soft.data(), first, count, held);
            BOOST_TEST(codec.decode(format, held, decoded.data()) == (first > 0));
        }
        BOOST_TEST((decoded == bits));
    }
}

BOOST_AUTO_TEST_CASE(a_format_is_valid_up_to_the_limit_of_its_code)
{
    const auto is_valid = [](int code, int bits) {
        return block_format{static_cast<code_rate>(code), bits}.is_valid();
    };
    BOOST_TEST((is_valid(5, 8448) && is_valid(6, 3840) && is_valid(6, 1) && is_valid(1, 200000)));
    BOOST_TEST(!(is_valid(5, 8449) || is_valid(6, 3841) || is_valid(1, 0) || is_valid(7, 100)));
}
