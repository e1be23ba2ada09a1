// SPDX-License-Identifier: GPL-3.0-or-later
#include "each_target.h"
#include "loading/doubling.h"

#include <random>

using namespace gr::aofdm::loading;

BOOST_AUTO_TEST_CASE(the_vector_shortcut_agrees_with_the_general_search)
{
    for_each_target([] {
        std::mt19937 random(1);
        int shortcuts = 0;
        constexpr int cases = 40;
        for (int i = 0; i < cases; ++i) {
            const std::size_t count = 128 + 13 * i;
            std::vector<double> snr(count);
            for (double& value : snr) {
                value = std::exponential_distribution<>(0.01)(random);
            }
            const auto table = i % 2 ? level_table::from_gap({0, 2, 4, 6}, 3)
                                     : level_table::from_gap({0, 1, 2, 3, 4, 5, 6, 7, 8}, 3);
            // A cap, even one that never binds, turns the shortcut off.
            const std::vector<double> caps(count, 1e9);
            const subcarriers plain{snr.data(), count};
            const subcarriers capped{snr.data(), count, caps.data()};
            std::vector<int> bits(count);
            std::vector<int> expected(count);
            std::vector<double> power(count);
            const auto total = static_cast<long>(2 * count);

            maximize_rate(plain, table, total, bits.data(), power.data());
            maximize_rate(capped, table, total, expected.data(), power.data());
            BOOST_TEST(bits == expected);
            minimize_power(plain, table, total, bits.data(), power.data());
            minimize_power(capped, table, total, expected.data(), power.data());
            BOOST_TEST(bits == expected);
            for (const budget_of kind : {budget_of::power, budget_of::bits}) {
                shortcuts +=
                    settle_most(plain, table, kind, total, bits.data(), power.data()).has_value();
            }
        }
        BOOST_TEST(shortcuts > 2 * cases * 9 / 10);
    });
}
