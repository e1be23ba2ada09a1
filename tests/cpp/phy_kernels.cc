// SPDX-License-Identifier: GPL-3.0-or-later
#include "each_target.h"
#include "phy/common/bin_picker.h"
#include "phy/common/phasors.h"
#include "phy/estimation/residual_kernel.h"
#include "phy/estimation/smoothing_kernel.h"
#include "phy/mapping/demap_kernel.h"
#include "phy/mapping/shuffle_kernel.h"
#include "phy/mimo/combining_kernel.h"
#include "phy/sync/autocorrelation_kernel.h"
#include "phy/sync/rotation_kernel.h"
#include "random_source.h"

using namespace gr::aofdm;

BOOST_AUTO_TEST_CASE(the_demapper_matches_a_search_over_all_points)
{
    random_source random;
    constexpr int count = 33 * demap_lanes;
    for (int bits = 1; bits <= max_bits; ++bits) {
        const auto& shape = constellation_of(bits);
        const auto points = random.points(count);
        const auto to_grid = random.reals(count, 0, 3 * std::sqrt(shape.grid_energy));
        auto weight = random.reals(count, 0.01F, 2);
        weight[3] = 0;
        soft_vector plain(bits * count);
        const demap_input from{points.data(), to_grid.data(), weight.data()};
        const std::vector<demap_group> groups{{&shape, count - 16}, {&shape, 16}};
        demap_planes_plain(groups, from, plain.data());
        for_each_target([&] {
            soft_vector soft(plain.size());
            demap_planes(groups, from, soft.data());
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
    const spectrum samples = random_source().points(400);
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

BOOST_AUTO_TEST_CASE(residual_sums_match_their_twin)
{
    random_source random;
    constexpr int bins = 27;
    const std::array<spectrum, 5> given{random.points(bins), random.points(bins),
                                        random.points(bins), random.points(bins),
                                        random.points(bins)};
    const std::array<std::vector<float>, 3> reals{
        random.reals(bins, 0, 1), random.reals(bins, 1, 2), random.reals(bins, -3, 3)};
    struct outcome {
        spectra error = make_spectra(bins);
        std::vector<float> energy = std::vector<float>(bins, 1);
        phase_sums sums;
    };
    const auto band = [&](int antennas, outcome& out) {
        return residual_band{bins,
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
            sum_residuals(band(antennas, a), a.sums);
            sum_residuals_plain(band(antennas, b), 0, b.sums);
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

BOOST_AUTO_TEST_CASE(rotation_and_mixing_match_their_twins)
{
    random_source random;
    for (const int count : {3, 56, 8191}) {
        spectrum in = random.points(count);
        in[1] = {1e9F, -1e9F};
        const spectrum oscillator = random.points(count);
        const mixer with{0.3F, {0.1F, -0.2F}, oscillator.data()};
        for_each_target([&] {
            spectrum out(count);
            spectrum plain(count);
            mix(with, in.data(), count, out.data());
            mix_plain(with, in.data(), count, plain.data());
            BOOST_TEST(all_near(out, plain, count));
            for (const double step : {0.0, 1e-4, -0.7, 3.1, 6.2}) {
                rotate_phase(in.data(), count, -123456.7, step, out.data());
                rotate_phase_plain(in.data(), count, -123456.7, step, plain.data());
                BOOST_TEST(all_near(out, plain, count));
            }
        });
    }
}

BOOST_AUTO_TEST_CASE(the_band_filter_matches_its_twin)
{
    random_source random;
    for (const auto& [taps, bins] : {std::pair{5, 5}, {11, 12}, {25, 27}, {25, 53}, {25, 211}}) {
        band_filter filter{taps};
        for (int tap = 0; tap < taps; ++tap) {
            filter.middle[tap] = random.reals(1, -1, 1)[0];
            for (int row = 0; row < 2 * (taps / 2); ++row) {
                filter.edges[row % 2][tap][row / 2] = random.reals(1, -1, 1)[0] * cf(1, 1);
            }
        }
        const spectrum in = random.points(bins + filter_overrun);
        spectrum plain(bins);
        filter_band_plain(filter, in.data(), bins, plain.data());
        for_each_target([&, count = bins] {
            spectrum out(in.size());
            filter_band(filter, in.data(), count, out.data());
            BOOST_TEST(all_near(out, plain, count));
        });
    }
}

BOOST_AUTO_TEST_CASE(the_combiner_matches_its_twin)
{
    random_source random;
    constexpr int count = 22;
    const auto two = [&] { return spectra{random.points(count), random.points(count)}; };
    channel_response channel{two(), two()};
    for (spectra& paths : channel) {
        paths[0][4] = paths[0][5] = paths[1][4] = paths[1][5] = 0;
    }
    const spectra received = two();
    const noise_spectra noise{random.reals(count, 0.1F, 1), random.reals(count, 0.1F, 1)};
    const auto power = random.reals(count, 0, 2);
    for (int choice = 0; choice < 8; ++choice) {
        const combiner_basis basis{channel, noise, power.data(), choice >= 4};
        const combiner blank{1 + choice % 2, 1 + choice / 2 % 2, count, two(), two(), power};
        combiner plain = blank;
        spectrum plain_estimates(count);
        design_combiner_plain(basis, 0, plain);
        combine_plain(plain, received, 0, plain_estimates.data());
        for_each_target([&] {
            combiner weights = blank;
            spectrum estimates(count, 9);
            design_combiner(basis, weights);
            combine(weights, received, estimates.data());
            BOOST_TEST(all_near(estimates, plain_estimates, count));
            BOOST_TEST(all_near(weights.snr, plain.snr, count));
        });
    }
}

BOOST_AUTO_TEST_CASE(shuffles_and_pickers_take_what_their_lists_say)
{
    random_source random;
    for (int trial = 0; trial < 300; ++trial) {
        const soft_vector in = random.soft(random.whole(1, 700), 127);
        const int size = static_cast<int>(in.size());
        std::vector<uint32_t> places(random.whole(1, 700));
        soft_vector wanted;
        for (uint32_t& place : places) {
            wanted.push_back(in[place = random.whole(0, size - 1)]);
        }
        const byte_shuffle shuffle(places, size);
        for_each_target([&] {
            soft_vector out(places.size());
            shuffle.apply(in.data(), out.data());
            BOOST_TEST((out == wanted));
        });

        std::vector<int> bins;
        wanted.clear();
        for (int bin = 0; bin < size; bin += 1 + random.whole(0, 9) / 8) {
            bins.push_back(bin);
            wanted.push_back(in[bin]);
        }
        soft_vector picked(bins.size());
        bin_picker(bins).pick(in.data(), picked.data());
        BOOST_TEST((picked == wanted));
    }
}
