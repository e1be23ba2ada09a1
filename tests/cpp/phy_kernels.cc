// SPDX-License-Identifier: GPL-3.0-or-later
#include "each_target.h"
#include "phy/comparison_kernel.h"
#include "phy/demap_kernel.h"
#include "phy/phasors.h"
#include "phy/repetition_kernel.h"
#include "phy/viterbi.h"

#include <random>

using namespace gr::aofdm;

namespace {

class dice
{
public:
    int whole(int low, int high) { return std::uniform_int_distribution<int>(low, high)(d_engine); }

    std::vector<float> reals(size_t count, float low, float high)
    {
        std::vector<float> values(count);
        for (float& value : values) {
            value = std::uniform_real_distribution<float>(low, high)(d_engine);
        }
        return values;
    }

    spectrum points(size_t count)
    {
        const auto parts = reals(2 * count, -1, 1);
        spectrum values;
        for (size_t i = 0; i < count; ++i) {
            values.emplace_back(parts[2 * i], parts[2 * i + 1]);
        }
        return values;
    }

    soft_vector soft(size_t count, int largest)
    {
        soft_vector values(count);
        for (int8_t& value : values) {
            value = static_cast<int8_t>(whole(-largest - 1, largest));
        }
        return values;
    }

private:
    std::mt19937 d_engine{1};
};

template <typename T>
bool near(T a, T b)
{
    return std::abs(a - b) <= 1e-4F * (1 + std::abs(b));
}

} // namespace

BOOST_AUTO_TEST_CASE(prices_and_trellis_match_their_twins)
{
    dice random;
    for_each_target([&] {
        for (const int period : {1, 2, 3, 5}) {
            constexpr int steps = 50 * trellis_stride;
            const auto soft = random.soft(2 * steps, period == 1 ? 127 : 30);
            std::vector<uint32_t> costs(steps);
            std::vector<uint32_t> plain_costs(steps);
            price_steps(period, soft.data(), steps, costs.data());
            price_steps_plain(period, soft.data(), steps, plain_costs.data());
            BOOST_TEST(std::equal(plain_costs.begin(), plain_costs.end(), costs.begin()));

            trellis_metrics metrics;
            trellis_metrics plain_metrics;
            std::vector<uint64_t> decisions(steps);
            std::vector<uint64_t> plain_decisions(steps);
            advance_trellis(costs.data(), 50, metrics, decisions.data());
            advance_trellis_plain(costs.data(), 50, plain_metrics, plain_decisions.data());
            BOOST_TEST(
                (decisions == plain_decisions && metrics.of_state == plain_metrics.of_state));
        }
    });
}

BOOST_AUTO_TEST_CASE(decoding_in_parts_gives_what_decoding_at_once_does)
{
    dice random;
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

BOOST_AUTO_TEST_CASE(the_demapper_matches_a_search_over_all_points)
{
    dice random;
    constexpr int count = 32 * demap_lanes;
    for (int bits = 1; bits <= max_bits; ++bits) {
        const auto& shape = constellation_of(bits);
        const float reach = 2 * std::sqrt(shape.grid_energy);
        const auto i = random.reals(count, -reach, reach);
        const auto q = random.reals(count, -reach, reach);
        auto weight = random.reals(count, 0.01F, 2);
        weight[3] = 0;
        soft_vector plain(bits * count);
        demap_planes_plain(shape, i.data(), q.data(), weight.data(), count, plain.data());
        for_each_target([&] {
            soft_vector soft(plain.size());
            demap_planes(shape, i.data(), q.data(), weight.data(), count, soft.data());
            int misses = 0;
            for (size_t n = 0; n < soft.size(); ++n) {
                misses += std::abs(soft[n] - plain[n]);
            }
            // Single precision may round a value that lies on a half the other way.
            BOOST_TEST(misses <= 2, "bits " << bits << ": off by " << misses);
        });
    }
}

BOOST_AUTO_TEST_CASE(lag_sums_match_their_twin)
{
    const spectrum samples = dice().points(400);
    for_each_target([&] {
        for (const int length : {1, 4, 8, 13, 80}) {
            std::array<lag_sums, 3> sums;
            std::array<lag_sums, 3> plain;
            sum_blocks(&samples[1], 33, length, 3, sums.data());
            sum_blocks_plain(&samples[1], 33, length, 3, plain.data());
            for (int n = 0; n < 3; ++n) {
                BOOST_TEST((near(sums[n].cross(), plain[n].cross()) &&
                            near(sums[n].first(), plain[n].first()) &&
                            near(sums[n].second(), plain[n].second()) &&
                            near(sums[n].energy(), plain[n].energy())));
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(the_comparison_matches_its_twin)
{
    dice random;
    constexpr int bins = 27;
    const std::array<spectrum, 5> given{random.points(bins), random.points(bins),
                                        random.points(bins), random.points(bins),
                                        random.points(bins)};
    const std::array<std::vector<float>, 3> reals{
        random.reals(bins, 0, 1), random.reals(bins, 1, 2), random.reals(bins, -3, 3)};
    struct outcome {
        spectra error = make_spectra(bins);
        std::vector<float> energy = std::vector<float>(bins, 1);
        phase_evidence sums;
    };
    const auto band = [&](int antennas, outcome& out) {
        return comparison{bins,
                          antennas,
                          given[0].data(),
                          {given[1].data(), given[2].data()},
                          {given[3].data(), given[4].data()},
                          reals[0].data(),
                          reals[1].data(),
                          reals[2].data(),
                          {out.error[0].data(), out.error[1].data()},
                          out.energy.data()};
    };
    for_each_target([&] {
        for (const int antennas : {1, 2}) {
            outcome a;
            outcome b;
            compare_band(band(antennas, a), a.sums);
            compare_band_plain(band(antennas, b), 0, b.sums);
            for (int bin = 0; bin < bins; ++bin) {
                BOOST_TEST((near(a.error[0][bin], b.error[0][bin]) &&
                            near(a.error[1][bin], b.error[1][bin]) &&
                            near(a.energy[bin], b.energy[bin])));
            }
            BOOST_TEST((near(a.sums.match, b.sums.match) &&
                        near(a.sums.match_moment, b.sums.match_moment) &&
                        near(a.sums.energy, b.sums.energy) &&
                        near(a.sums.energy_moment, b.sums.energy_moment) &&
                        near(a.sums.energy_second_moment, b.sums.energy_second_moment)));
        }
    });
}

BOOST_AUTO_TEST_CASE(phasors_match_the_librarys)
{
    spectrum values(8192);
    for (const double step : {0.0, 1e-4, -0.7, 3.1}) {
        fill_phasors(values.data(), 8192, -123456.7, step);
        double worst = 0;
        for (int i = 0; i < 8192; ++i) {
            worst = std::max(worst, std::abs(std::complex<double>(values[i]) -
                                             std::polar(1.0, -123456.7 + i * step)));
        }
        BOOST_TEST(worst < 4e-5);
    }
}
