// SPDX-License-Identifier: GPL-3.0-or-later
#include "each_target.h"
#include "phy/coding/ldpc_decoder.h"
#include "code_blocks.h"

using namespace gr::aofdm;

namespace {

/// How many rounds of solving checks with one unknown bit give the first `count` bits, or 0.
int peeling_rounds(const parity_matrix& checks, std::vector<bool> known, int count)
{
    for (int round = 1;; ++round) {
        const auto before = known;
        const auto is_unknown = [&](int bit) { return !before[bit]; };
        for (const auto& check : checks) {
            if (std::count_if(check.begin(), check.end(), is_unknown) == 1) {
                known[*std::find_if(check.begin(), check.end(), is_unknown)] = true;
            }
        }
        if (std::count(known.begin(), known.begin() + count, false) == 0) {
            return round;
        }
        if (known == before) {
            return 0;
        }
    }
}

} // namespace

BOOST_AUTO_TEST_CASE(every_lifting_size_meets_the_parity_checks_and_decodes)
{
    random_source random;
    block_codec codec;
    int sizes = 0;
    for (const auto graph : {code_rate::ldpc_1, code_rate::ldpc_2}) {
        for (int set = 0; set < 8; ++set) {
            for (int z = set == 0 ? 2 : 2 * set + 1; z <= 384; z *= 2, ++sizes) {
                const int columns = graph == code_rate::ldpc_1 ? 22 : 10;
                // The longest message of this lifting size, less one bit, so that there is filler.
                int k = columns * z;
                while (k > 0 && ldpc_code(graph, k).lifting != z) {
                    --k;
                }
                BOOST_REQUIRE(k > 1);
                k -= ldpc_code(graph, k - 1).lifting == z;
                const block_format format{graph, k};
                const auto bits = random_bits(random, k);
                const auto coded = encoded(format, bits, 0, format.codeword_length());
                BOOST_TEST(std::equal(bits.begin() + 2 * z, bits.end(), coded.begin()));

                auto all = bits;
                all.resize(columns * z);
                all.insert(all.end(), coded.begin() + k - 2 * z, coded.end());
                int failed = 0;
                for (const auto& check : matrix_of(graph, set, z)) {
                    const auto is_one = [&](int bit) { return all.at(bit) == 1; };
                    failed += std::count_if(check.begin(), check.end(), is_one) % 2;
                }
                BOOST_TEST(failed == 0);

                bit_vector decoded(k);
                BOOST_TEST(codec.decode(format, heard(random, coded, 8, 10), decoded.data()));
                BOOST_TEST((decoded == bits));
            }
        }
    }
    BOOST_TEST(sizes == 2 * 51);
}

BOOST_AUTO_TEST_CASE(the_ldpc_kernels_match_their_twins)
{
    random_source random;
    for (int trial = 0; trial < 400; ++trial) {
        const int lifting = trial < 383 ? trial + 2 : 2, degree = random.whole(2, max_row_degree);
        const int padded = padded_lifting(lifting), stride = 2 * max_lifting;
        auto columns = random.soft(degree * stride, std::array{6, 30, 127}[trial % 3]);
        const auto messages = random.soft(degree * padded, trial % 2 == 0 ? 3 : message_limit - 1);
        const auto offsets = random.reals(degree, 0, lifting - 0.5F);
        if (trial % 4 == 0) {
            // All checks hold, but for one value at most.
            std::transform(columns.begin(), columns.end(), columns.begin(),
                           [](int value) { return std::clamp(value, 1, 127); });
            const int edge = random.whole(degree - 2, degree - 1);
            columns[edge * stride + static_cast<int>(offsets[edge]) + random.whole(0, lifting)] =
                static_cast<int8_t>(random.whole(-1, 1));
        }
        const auto results = [&](auto update, auto holds) {
            auto posteriors = columns, stored = messages;
            ldpc_layer layer{degree, lifting, {}, {}, stored.data()};
            for (int edge = 0; edge < degree; ++edge) {
                layer.updated[edge] = &posteriors[edge * stride];
                layer.posteriors[edge] = layer.updated[edge] + static_cast<int>(offsets[edge]);
            }
            std::vector<int> all{holds(layer, false), holds(layer, true), update(layer)};
            for (int edge = 0; edge < degree; ++edge) {
                std::copy_n(layer.updated[edge], 2 * lifting, std::back_inserter(all));
                std::copy_n(&stored[edge * padded], lifting, std::back_inserter(all));
            }
            return all;
        };
        const auto plain = results(update_layer_plain, layer_holds_plain);
        for_each_target([&] { BOOST_TEST((results(update_layer, layer_holds) == plain)); });
    }
}

BOOST_AUTO_TEST_CASE(erasures_are_filled_in_whenever_peeling_can)
{
    constexpr int z = 48, k = 22 * z, n = 26 * z;
    const block_format format{code_rate::ldpc_1, k};
    const auto checks = matrix_of(format.code, 1, z);
    random_source random;
    block_codec codec;
    std::array<int, 2> outcomes{};
    for (int trial = 0; trial < 100; ++trial) {
        const auto bits = random_bits(random, k);
        auto soft = heard(random, encoded(format, bits, 0, n), soft_limit, 0);
        const int length = random.whole(0, 3 * z);
        std::fill_n(soft.begin() + random.whole(0, n - length), length, 0);
        std::vector<bool> known(68 * z);
        std::transform(soft.begin(), soft.end(), known.begin() + 2 * z,
                       [](int8_t value) { return value != 0; });
        const int rounds = peeling_rounds(checks, known, k);
        bit_vector decoded(k);
        const bool valid = codec.decode(format, soft, decoded.data());
        // A very long chain of checks weakens a message to nothing.
        BOOST_TEST((valid == (rounds > 0) || rounds > 20));
        BOOST_TEST((!valid || decoded == bits));
        ++outcomes[valid];
    }
    BOOST_TEST(std::min(outcomes[0], outcomes[1]) > 10);
}

BOOST_AUTO_TEST_CASE(a_hopeless_block_is_given_up_and_a_clean_one_ends_at_once)
{
    const block_format format{code_rate::ldpc_1, 8000};
    random_source random;
    const auto decoder = std::make_unique<ldpc_decoder>();
    auto bits = random_bits(random, format.bits);
    const auto coded = encoded(format, bits, 0, 10000);
    for (const int noise : {0, 8}) {
        const auto soft = heard(random, coded, noise == 0 ? 20 : 4, noise);
        BOOST_TEST(decoder->decode({format.code, format.bits}, soft.data(), 10000, bits.data(),
                                   100) == (noise == 0));
        BOOST_TEST(decoder->iterations() <= (noise == 0 ? 2 : 10));
    }
}
