// SPDX-License-Identifier: GPL-3.0-or-later
#include "each_target.h"
#include "phy/coding/viterbi.h"
#include "random_source.h"

using namespace gr::aofdm;

namespace {

constexpr int groups = 203;

/// The twins may differ in a cost that all states share.
bool same_paths(const trellis_metrics& a, const trellis_metrics& b)
{
    const int shared = a.of_state[0] - b.of_state[0];
    return shared % trellis_states == 0 &&
           std::equal(a.of_state.begin(), a.of_state.end(), b.of_state.begin(),
                      [&](int one, int other) { return one - other == shared; });
}

void compare_twins(int period, int first, const soft_vector& soft)
{
    std::vector<trellis_metrics> plain(groups + 1);
    plain[0].exclude(trellis_states - 1);
    auto metrics = plain;
    advance_trellis_plain(period, first, groups, soft.data(), plain.data());
    for_each_target([&] {
        advance_trellis(period, first, groups, soft.data(), metrics.data());
        BOOST_TEST(std::equal(plain.begin(), plain.end(), metrics.begin(), same_paths));
    });
}

} // namespace

BOOST_AUTO_TEST_CASE(the_trellis_matches_its_twin)
{
    random_source random;
    for (const int period : {1, 2, 3, 5}) {
        for (const int first : {0, 3}) {
            compare_twins(period, first, random.soft(2 * groups * group_steps, first ? 127 : 30));
        }
    }
}

// Saturated soft bits spread the metrics furthest.
BOOST_AUTO_TEST_CASE(no_saturated_codeword_overflows_a_metric)
{
    random_source random;
    for (int start = 0; start < 1 << 12; ++start) {
        bit_vector bits(groups * group_steps);
        for (size_t i = 0; i < bits.size(); ++i) {
            bits[i] = i < 12 ? start >> i & 1 : random.whole(0, 1);
        }
        soft_vector soft;
        for (const int bit : encode(code_rate::r1_2, bits)) {
            soft.push_back(static_cast<int8_t>(bit == 1 ? soft_limit : -soft_limit));
        }
        BOOST_TEST((decode(code_rate::r1_2, soft, static_cast<int>(bits.size())) == bits));
    }
}

BOOST_AUTO_TEST_CASE(decoding_in_parts_gives_what_decoding_at_once_does)
{
    random_source random;
    for (int trial = 0; trial < 200; ++trial) {
        const auto code = static_cast<code_rate>(trial % code_rate_count);
        const int count = random.whole(1, 3000);
        const int length = encoded_length(code, count);
        const auto soft = random.soft(length, 10);
        viterbi_decoder decoder;
        decoder.start(code, count);
        for (int given = 0; given < length; given += random.whole(1, 400)) {
            decoder.decode(soft.data(), given);
        }
        const uint8_t* bits = decoder.decode(soft.data(), length);
        const auto at_once = decode(code, {soft.begin(), soft.begin() + length}, count);
        BOOST_TEST(std::equal(at_once.begin(), at_once.end(), bits));
    }
}
