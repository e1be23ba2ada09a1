// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/blocks/block_refiner.h"
#include "phy/common/phasors.h"
#include "vectorised.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

// A subcarrier's noise is averaged over so many symbols on each side.
constexpr int reach = 6;

/// Smooths noisy measurements of a random walk that is expected to stay within `prior` of 0.
/// `sums` are the measurements times their `weights`, which are their inverse variances.
void smooth_walk(std::vector<float>& sums, std::vector<float> weights, float prior, float step)
{
    // The normal equations are tridiagonal.
    const int count = static_cast<int>(sums.size());
    const float link = 1 / step;
    for (int n = 0; n < count; ++n) {
        weights[n] += 1 / (prior * count);
        if (n > 0) {
            const float passed = link / (weights[n - 1] + link);
            weights[n] += passed * weights[n - 1];
            sums[n] += passed * sums[n - 1];
        }
    }
    sums.back() /= weights.back();
    for (int n = count - 2; n >= 0; --n) {
        sums[n] = (sums[n] + link * sums[n + 1]) / (weights[n] + link);
    }
}

/// The factor by which `count` squared errors with this sum show more noise than was assumed. It is
/// 1 unless they are three standard deviations above that.
inline float rise_of(float sum, float count)
{
    return sum > count + 3 * std::sqrt(count) ? sum / count : 1;
}

/// The share of a known point's information about the channel that an uncertain one has.
inline float information_share(float spread, float weight)
{
    return at_least(1 - spread * weight, 0);
}

} // namespace

block_refiner::block_refiner(const carrier_grid& grid, estimator& estimates, int rx_antennas,
                             sfbc_detector detector)
    : d_grid(grid), d_estimator(estimates), d_rx_antennas(rx_antennas),
      d_stride(padded(grid.bins())), d_store(grid, rx_antennas),
      d_equalizer(grid.data_bins(), grid.antennas(), rx_antennas, detector), d_error(d_stride),
      d_expected(d_stride), d_spread(d_stride), d_known(d_stride), d_data(grid.data_bins().size()),
      d_data_variance(d_data.size()), d_channel(make_response(grid.bins())),
      d_values(make_spectra(grid.bins()))
{
    d_noise.fill(std::vector<float>(grid.bins()));
}

void block_refiner::refine(symbol_mapper& mapper, int first, int count, int8_t* soft)
{
    d_first = first;
    d_count = count;
    believe(mapper, soft);
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        estimate_noise(rx);
    }
    correct_phase();
    for (int rx = 0; rx < d_rx_antennas; ++rx) {
        correct_channel(rx);
    }
    demap(mapper, soft);
}

void block_refiner::believe(symbol_mapper& mapper, const int8_t* soft)
{
    const allocation& loading = mapper.loading();
    const std::vector<int>& bins = d_grid.data_bins();
    // Two antennas mix a pair of subcarriers.
    const int pair = d_grid.antennas() - 1;
    for (int bin = 0; bin < d_grid.bins(); ++bin) {
        d_known[bin] = d_grid.is_trained(bin) ? 1 : 0;
    }
    for (int i = 0; loading.is_shared() && i < loading.size(); ++i) {
        d_known[bins[i]] = loading.is_foreign(i) || loading.is_foreign(i ^ pair) ? 0 : 1;
    }
    if (static_cast<int>(d_beliefs.size()) < d_count) {
        const std::vector<float> zeros(d_stride);
        d_beliefs.resize(d_count, {make_spectra(d_grid.bins()), zeros, {zeros, zeros}});
    }
    mapper.fill(d_data.data());
    std::fill(d_data_variance.begin(), d_data_variance.end(), 0.0F);
    for (int n = 0; n < d_count; ++n) {
        belief& sent = d_beliefs[n];
        mapper.map_soft(soft + n * mapper.bits_per_symbol(), d_data.data(), d_data_variance.data());
        d_grid.assemble(d_data.data(), kept(n).number, sent.mean);
        for (int i = 0; i < loading.size(); ++i) {
            sent.variance[bins[i]] = (d_data_variance[i] + d_data_variance[i ^ pair]) / 2;
        }
        const float share = 1 / (kept(n).noise_rise * (1 + kept(n).error_ratio));
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            const float* inverse = d_estimator.noise().inverse[rx].data();
            for (int bin = 0; bin < d_stride; ++bin) {
                sent.weight[rx][bin] = share * inverse[bin] * d_known[bin];
            }
        }
    }
}

AOFDM_VECTORISED void block_refiner::compare(int n, int rx)
{
    const belief& sent = d_beliefs[n];
    const cf* values = received(n, rx);
    const float share = 1.0F / static_cast<float>(d_grid.antennas());
    std::fill(d_expected.begin(), d_expected.end(), cf{});
    std::fill(d_spread.begin(), d_spread.end(), 0.0F);
    for (int tx = 0; tx < d_grid.antennas(); ++tx) {
        const cf* path = response(n, rx, tx);
        for (int bin = 0; bin < d_stride; ++bin) {
            d_expected[bin] += path[bin] * sent.mean[tx][bin];
            d_spread[bin] += share * std::norm(path[bin]) * sent.variance[bin];
        }
    }
    for (int bin = 0; bin < d_stride; ++bin) {
        d_error[bin] = values[bin] - d_expected[bin];
    }
}

/// Interference that the pilots missed is confined to some subcarriers, or to some symbols.
void block_refiner::estimate_noise(int rx)
{
    const int bins = d_grid.bins();
    std::vector<float> errors(static_cast<size_t>(d_count) * bins);
    for (int n = 0; n < d_count; ++n) {
        compare(n, rx);
        for (int bin = 0; bin < bins; ++bin) {
            errors[n * bins + bin] =
                (std::norm(d_error[bin]) + d_spread[bin]) * d_beliefs[n].weight[rx][bin];
        }
    }
    // An interferer may last on a subcarrier, or fill a symbol.
    const float known = sum_over(bins, [&](int bin) { return d_known[bin]; });
    std::vector<float> lasting(bins);
    for (int n = -reach, from = 0, to = 0; n < d_count; ++n) {
        for (; to < std::min(d_count, n + reach + 1); ++to) {
            std::transform(lasting.begin(), lasting.end(), &errors[to * bins], lasting.begin(),
                           std::plus());
        }
        for (; from < n - reach; ++from) {
            std::transform(lasting.begin(), lasting.end(), &errors[from * bins], lasting.begin(),
                           std::minus());
        }
        if (n < 0) {
            continue;
        }
        const float* row = &errors[n * bins];
        const float wide =
            rise_of(sum_over(bins, [&](int bin) { return at_most(row[bin], 6); }), known);
        float* weight = d_beliefs[n].weight[rx].data();
        for (int bin = 0; bin < bins; ++bin) {
            weight[bin] /= std::max(wide, rise_of(lasting[bin], to - from));
        }
    }
}

AOFDM_VECTORISED void block_refiner::correct_phase()
{
    std::vector<float> sums(d_count);
    std::vector<float> weights(d_count);
    for (int n = 0; n < d_count; ++n) {
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            compare(n, rx);
            const float* weight = d_beliefs[n].weight[rx].data();
            const float* error = parts_of(d_error);
            const float* mean = parts_of(d_expected);
            const float* spread = d_spread.data();
            sums[n] += 2 * sum_over(d_stride, [&](int i) {
                           return weight[i] *
                                  (error[2 * i + 1] * mean[2 * i] - error[2 * i] * mean[2 * i + 1]);
                       });
            weights[n] += 2 * sum_over(d_stride, [&](int i) {
                              return weight[i] * (squared(mean[2 * i]) + squared(mean[2 * i + 1])) *
                                     information_share(spread[i], weight[i]);
                          });
        }
    }
    // The first pass followed the pilots, so it wandered by about this much.
    const auto pilots = static_cast<double>(d_rx_antennas * d_grid.pilot_bins().size());
    const auto variance = static_cast<float>(0.5 / (pilots * d_estimator.channel().snr()));
    smooth_walk(sums, std::move(weights), std::min(variance, 1.0F), variance / 3);
    for (int n = 0; n < d_count; ++n) {
        const cf turn = phasor(-sums[n]);
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            cf* values = received(n, rx);
            for (int bin = 0; bin < d_stride; ++bin) {
                values[bin] *= turn;
            }
        }
    }
}

/// Fits an offset and a trend in time to each path's error, both smooth across subcarriers.
AOFDM_VECTORISED void block_refiner::correct_channel(int rx)
{
    const int antennas = d_grid.antennas();
    const float share = 1.0F / static_cast<float>(antennas);
    const auto place_of = [&](int n) { return std::sqrt(3.0F) * (2 * n + 1 - d_count) / d_count; };
    spectra& offsets = d_channel[0];
    spectra& trends = d_channel[1];
    for (int tx = 0; tx < antennas; ++tx) {
        std::fill(offsets[tx].begin(), offsets[tx].end(), cf{});
        std::fill(trends[tx].begin(), trends[tx].end(), cf{});
    }
    std::vector<float> information(d_stride);
    float error_ratio = 0;
    for (int n = 0; n < d_count; ++n) {
        compare(n, rx);
        const belief& sent = d_beliefs[n];
        const float* weight = sent.weight[rx].data();
        const float place = place_of(n);
        for (int tx = 0; tx < antennas; ++tx) {
            const cf* path = response(n, rx, tx);
            for (int bin = 0; bin < d_stride; ++bin) {
                const cf score = weight[bin] * (d_error[bin] * std::conj(sent.mean[tx][bin]) -
                                                share * sent.variance[bin] * path[bin]);
                offsets[tx][bin] += score;
                trends[tx][bin] += place * score;
                information[bin] += share * weight[bin] * std::norm(sent.mean[tx][bin]) *
                                    information_share(d_spread[bin], weight[bin]);
            }
        }
        error_ratio += kept(n).error_ratio / d_count;
    }
    // Each is weighed against the first pass's estimate, which was smoothed in the same way.
    channel_tracker& channel = d_estimator.channel();
    const float prior = channel.smoothed_share() / (error_ratio * d_estimator.noise().typical[rx]);
    const float mean =
        sum_over(d_stride, [&](int bin) { return information[bin]; }) / d_grid.bins();
    // The smoother cannot weigh its inputs, so a bin with little information is kept small.
    for (int tx = 0; tx < antennas; ++tx) {
        for (int bin = 0; bin < d_stride; ++bin) {
            const float held = at_least(information[bin], mean / 3);
            offsets[tx][bin] *= 1 / (held + prior);
            trends[tx][bin] *= 1 / (held + 2 * prior);
        }
        channel.smooth(offsets[tx]);
        channel.smooth(trends[tx]);
        for (int n = 0; n < d_count; ++n) {
            cf* path = response(n, rx, tx);
            const float place = place_of(n);
            for (int bin = 0; bin < d_stride; ++bin) {
                path[bin] += offsets[tx][bin] + place * trends[tx][bin];
            }
        }
    }
}

void block_refiner::demap(symbol_mapper& mapper, int8_t* soft)
{
    for (int n = 0; n < d_count; ++n) {
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            std::copy_n(received(n, rx), d_stride, d_values[rx].data());
            for (int tx = 0; tx < d_grid.antennas(); ++tx) {
                std::copy_n(response(n, rx, tx), d_stride, d_channel[rx][tx].data());
            }
            // A subcarrier that shares a pair with another user's keeps its noise.
            const float* steady = d_estimator.noise().power[rx].data();
            const float* weight = d_beliefs[n].weight[rx].data();
            const float rise = kept(n).noise_rise * (1 + kept(n).error_ratio);
            for (int bin = 0; bin < d_grid.bins(); ++bin) {
                d_noise[rx][bin] = weight[bin] > 0 ? 1 / weight[bin] : rise * steady[bin];
            }
        }
        d_equalizer.prepare(d_channel, d_noise, mapper.loading().power().data());
        d_equalizer.apply(d_values, d_data.data());
        mapper.set_snr(d_equalizer.snr().data());
        mapper.demap(d_data.data(), soft + n * mapper.bits_per_symbol());
    }
}

} // namespace gr::aofdm
