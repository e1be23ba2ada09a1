// SPDX-License-Identifier: GPL-3.0-or-later
#include "code_blocks.h"

#include <boost/test/unit_test.hpp>

#include <cmath>

using namespace gr::aofdm;

namespace {

/// Exact layered belief propagation on ln(P(0) / P(1)). It stops as soon as the message is right.
bool propagation_finds(const bit_vector& bits, const parity_matrix& checks,
                       std::vector<float> beliefs)
{
    std::vector<std::array<float, 19>> messages(checks.size());
    for (int iteration = 0; iteration < 20; ++iteration) {
        for (size_t i = checks.size(); i-- > 0;) {
            const auto& check = checks[i];
            std::array<float, 19> means{};
            std::array<float, 20> before{1};
            for (size_t edge = 0; edge < check.size(); ++edge) {
                beliefs[check[edge]] -= messages[i][edge];
                means[edge] = 1 - 2 / (1 + std::exp(std::min(beliefs[check[edge]], 30.0F)));
                before[edge + 1] = before[edge] * means[edge];
            }
            float after = 0.999999F;
            for (size_t edge = check.size(); edge-- > 0; after *= means[edge]) {
                const float mean = before[edge] * after;
                messages[i][edge] = std::log((1 + mean) / (1 - mean));
                beliefs[check[edge]] += messages[i][edge];
            }
        }
        const auto is_right = [](int bit, float belief) { return (1 - 2 * bit) * belief > 0; };
        if (std::equal(bits.begin(), bits.end(), beliefs.begin(), is_right)) {
            return true;
        }
    }
    return false;
}

/// BPSK at an Es/N0 at which many blocks fail. The lifting size must be of set 2.
void compare(code_rate graph, int lifting, int sent_columns, float snr_db, float allowed_db)
{
    const int columns = graph == code_rate::ldpc_1 ? 22 : 10, n = sent_columns * lifting;
    const block_format format{graph, columns * lifting};
    auto checks = matrix_of(graph, 2, lifting);
    checks.resize((sent_columns + 2 - columns) * lifting);
    random_source random;
    std::mt19937 engine(1);
    std::normal_distribution<float> normal;
    block_codec codec;
    int ours_lost = 0, exact_lost = 0;
    for (int trial = 0; trial < 100; ++trial) {
        const auto bits = random_bits(random, format.bits);
        std::vector<float> beliefs(2 * lifting);
        soft_vector soft;
        for (const int bit : encoded(format, bits, 0, n)) {
            const auto llr = [bit, noise = normal(engine)](float db) {
                const float mean = 4 * std::pow(10.0F, db / 10);
                return (2 * bit - 1) * mean + std::sqrt(2 * mean) * noise;
            };
            beliefs.push_back(-llr(snr_db));
            soft.push_back(static_cast<int8_t>(
                std::lround(std::clamp(soft_scale * llr(snr_db + allowed_db), -42.0F, 42.0F))));
        }
        bit_vector decoded(format.bits);
        ours_lost += !codec.decode(format, soft, decoded.data()) || decoded != bits;
        exact_lost += !propagation_finds(bits, checks, beliefs);
    }
    BOOST_TEST((exact_lost > 10 && exact_lost < 90), "exact decoding lost " << exact_lost);
    BOOST_TEST(ours_lost <= exact_lost);
}

} // namespace

BOOST_AUTO_TEST_CASE(the_ldpc_decoder_is_close_to_exact_belief_propagation)
{
    compare(code_rate::ldpc_2, 80, 50, -7.3F, 0.2F);
    compare(code_rate::ldpc_2, 80, 20, -2.3F, 0.1F);
    compare(code_rate::ldpc_1, 80, 24, 3.4F, 0.1F);
}
