// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/float_decoder.h"
#include "phy/common/spectra.h"
#include "phy/mapping/constellation.h"
#include "phy/mapping/symbol_mapper.h"
#include "vectorised.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::aofdm {

namespace {

/// The squared distance less value^2, which all points share, and which is huge in a deep fade.
float distance_to(float level, float value) { return level * (level - 2 * value); }

/// Writes soft[stride * bit] for each bit of a label, from the `distance_of` each label.
template <int bits, typename Distance>
void demap_labels(Distance distance_of, int stride, float* soft)
{
    std::array<float, 1 << bits> distance{};
#pragma GCC unroll 8
    for (int label = 0; label < 1 << bits; ++label) {
        distance[label] = distance_of(label);
    }
    // The highest bit splits the labels in halves, whose minima then serve the lower bits.
#pragma GCC unroll 10
    for (int bit = bits - 1; bit >= 0; --bit) {
        const int half = 1 << bit;
        float zero = distance[0];
        float one = distance[half];
#pragma GCC unroll 4
        for (int label = 0; label < half; ++label) {
            zero = std::min(zero, distance[label]);
            one = std::min(one, distance[half + label]);
            distance[label] = std::min(distance[label], distance[half + label]);
        }
        soft[stride * bit] = zero - one;
    }
}

/// Moves bit n of an axis's label, of up to 5 bits, to bit 2n.
constexpr int spread(int label)
{
    return (label & 1) | (label & 2) << 1 | (label & 4) << 2 | (label & 8) << 3 | (label & 16) << 4;
}

/// A cross needs a search of all its points. In a rectangle, I and Q are searched separately.
template <int bits>
void demap_point(cf value, float* soft)
{
    static const cf* const points = constellation_points(bits).data();
    const auto along_i = [&](int label) { return distance_to(points[label].real(), value.real()); };
    const auto along_q = [&](int label) { return distance_to(points[label].imag(), value.imag()); };
    if constexpr (is_cross(bits)) {
        demap_labels<bits>([&](int label) { return along_i(label) + along_q(label); }, 1, soft);
    } else {
        demap_labels<(bits + 1) / 2>([&](int label) { return along_i(spread(label)); }, 2, soft);
        demap_labels<bits / 2>([&](int label) { return along_q(2 * spread(label)); }, 2, soft + 1);
    }
}

constexpr std::array demappers{demap_point<1>, demap_point<2>, demap_point<3>, demap_point<4>,
                               demap_point<5>, demap_point<6>, demap_point<7>, demap_point<8>,
                               demap_point<9>, demap_point<10>};

// A state holds the last six input bits, the newest lowest. So states j and j + 32 both lead to
// states 2j and 2j + 1. Both generators use the newest and the oldest bit, so these four branches
// send one pair of coded bits or its inverse.
constexpr int butterflies = trellis_states / 2;
using branch_signs = std::array<std::array<float, butterflies>, 2>;

/// The two coded bits on the branch from state j to state 2j, as +-1.
branch_signs make_branch_signs()
{
    branch_signs signs{};
    convolutional_encoder encoder;
    for (int state = 0; state < butterflies; ++state) {
        std::array<uint8_t, code_memory + 1> input{};
        for (int age = 0; age < code_memory; ++age) {
            input[code_memory - 1 - age] = state >> age & 1;
        }
        std::array<uint8_t, 2> coded{};
        encoder.encode(code_rate::r1_2, &input[code_memory], 1, coded.data());
        signs[0][state] = coded[0] != 0 ? 1 : -1;
        signs[1][state] = coded[1] != 0 ? 1 : -1;
    }
    return signs;
}

/// Add, compare and select. A metric is the correlation of a path with the soft bits. The decision
/// for state 2j + b is bit 32b + j.
AOFDM_VECTORISED void find_survivors(int period, const float* soft, int steps, uint64_t* decisions)
{
    static const branch_signs signs = make_branch_signs();
    std::array<std::array<float, trellis_states>, 2> metrics{};
    std::fill(metrics[0].begin() + 1, metrics[0].end(), -std::numeric_limits<float>::infinity());
    for (int step = 0, place = 0; step < steps; ++step) {
        const float first = place % 2 == 1 || place == 0 ? *soft++ : 0;
        const float second = place % 2 == 0 ? *soft++ : 0;
        place = place + 1 < period ? place + 1 : 0;
        const float* __restrict before = metrics[step % 2].data();
        float* __restrict after = metrics[1 - step % 2].data();
        // Metrics are kept relative to that of state 0, so that they do not grow.
        const float offset = before[0];
        uint32_t even = 0;
        uint32_t odd = 0;
#pragma omp simd reduction(| : even, odd)
        for (int j = 0; j < butterflies; ++j) {
            const float branch = signs[0][j] * first + signs[1][j] * second;
            const float lower = before[j] - offset;
            const float upper = before[j + butterflies] - offset;
            const bool to_even = upper - branch > lower + branch;
            const bool to_odd = upper + branch > lower - branch;
            after[2 * j] = to_even ? upper - branch : lower + branch;
            after[2 * j + 1] = to_odd ? upper + branch : lower - branch;
            even |= uint32_t{to_even} << j;
            odd |= uint32_t{to_odd} << j;
        }
        decisions[step] = uint64_t{odd} << butterflies | even;
    }
}

} // namespace

void demap_unweighted(const bit_vector& bits, const cf* estimates, const float* snr, float* soft)
{
    const int total = std::accumulate(bits.begin(), bits.end(), 0);
    std::vector<float> in_band_order(total);
    float* next = in_band_order.data();
    for (size_t n = 0; n < bits.size(); next += bits[n++]) {
        if (bits[n] > 0 && snr[n] > 0) {
            demappers.at(bits[n] - 1)(estimates[n], next);
        }
    }
    const int stride = interleaver_stride(total);
    for (int j = 0, place = 0; j < total; ++j) {
        soft[j] = in_band_order[place];
        place += place + stride < total ? stride : stride - total;
    }
}

const uint8_t* float_viterbi_decoder::decode(code_rate code, const float* soft, int count)
{
    const int steps = trellis_steps(code, count);
    d_bits.resize(steps);
    if (code == code_rate::none) {
        std::transform(soft, soft + count, d_bits.begin(), [](float value) { return value > 0; });
        return d_bits.data();
    }
    d_decisions.resize(steps);
    find_survivors(puncturing_period(code), soft, steps, d_decisions.data());
    // The tail bits end the block in state 0.
    unsigned state = 0;
    for (int step = steps - 1; step >= 0; --step) {
        d_bits[step] = state % 2;
        const unsigned oldest = d_decisions[step] >> (butterflies * (state % 2) + state / 2) & 1;
        state = butterflies * oldest + state / 2;
    }
    return d_bits.data();
}

} // namespace gr::aofdm
