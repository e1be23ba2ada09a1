// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/viterbi.h"
#include "phy/bits.h"
#include "require.h"
#include "vectorised.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

// Priced and decoded together, so that the costs stay in the cache.
constexpr int batch_steps = 80 * trellis_stride;

/// From the state after a group of six steps, that before it.
inline unsigned state_before(const uint64_t* decisions, int group, unsigned state)
{
    for (int phase = code_memory - 1; phase >= 0; --phase) {
        state ^= (decisions[code_memory * group + phase] >> state & 1) << phase;
    }
    return state;
}

/// Each step back waits for the last, so several stretches are walked at once. They start from a
/// guess; paths merge within a few groups, and the caller mends the joins.
AOFDM_VECTORISED void guess_path(const uint64_t* __restrict decisions, int first, int length,
                                 uint8_t* __restrict path)
{
    std::array<unsigned, 4> states{};
    for (int i = length - 1; i >= 0; --i) {
#pragma GCC unroll 4
        for (int stretch = 0; stretch < 4; ++stretch) {
            const int group = first + stretch * length + i;
            path[group] = states[stretch];
            states[stretch] = state_before(decisions, group, states[stretch]);
        }
    }
}

} // namespace

void viterbi_decoder::start(code_rate code, int count)
{
    d_code = code;
    d_steps = trellis_steps(code, count);
    d_taken = d_traced = 0;
    d_metrics = {};
    std::fill(d_metrics.of_state.begin() + 1, d_metrics.of_state.end(), 255);
    d_costs.resize(batch_steps + 2 * trellis_stride);
    d_decisions.resize(std::max<size_t>(d_steps + trellis_stride, d_decisions.size()));
    d_path.resize(d_decisions.size() / code_memory);
    d_bits.resize(d_decisions.size() + 2 * code_memory);
}

const uint8_t* viterbi_decoder::decode(const int8_t* soft, int available)
{
    const int target = std::min(d_steps, steps_within(d_code, available));
    uint8_t* bits = d_bits.data() + code_memory;
    if (d_code == code_rate::none) {
        std::transform(soft + d_taken, soft + target, bits + d_taken,
                       [](int8_t value) { return value > 0; });
    } else if (target > d_taken) {
        const int whole = target - target % trellis_stride;
        for (int step = d_taken - d_taken % trellis_stride; step < whole; step += batch_steps) {
            const int end = std::min(whole, step + batch_steps);
            advance_trellis(price(soft, step, end), (end - step) / trellis_stride, d_metrics,
                            &d_decisions[step]);
        }
        // The last steps are made up to a stride with free ones, and taken again next time.
        trellis_metrics last = d_metrics;
        advance_trellis(price(soft, whole, target), 1, last, &d_decisions[whole]);
        const auto best = std::min_element(last.of_state.begin(), last.of_state.end());
        // The tail bits end a whole block in state 0.
        const bool ended = target == d_steps;
        if (ended) {
            std::fill(&d_decisions[target], &d_decisions[whole + trellis_stride - 1] + 1, 0);
        }
        trace(ended ? 0 : best - last.of_state.begin(), (whole + trellis_stride) / code_memory);
        d_traced = whole / code_memory;
    }
    d_taken = target;
    return bits;
}

const uint32_t* viterbi_decoder::price(const int8_t* soft, int first, int end)
{
    const int start = first - first % puncturing_period(d_code);
    price_steps(puncturing_period(d_code), soft + coded_before(d_code, start), end - start,
                d_costs.data());
    std::fill_n(&d_costs[end - start], trellis_stride, 0);
    return &d_costs[first - start];
}

void viterbi_decoder::trace(unsigned state, int end)
{
    const uint64_t* decisions = d_decisions.data();
    uint8_t* path = d_path.data();
    const int length = (end - d_traced) / 4;
    guess_path(decisions, d_traced, length, path);

    // Where the true path meets a stretch that was walked before, the rest of that stretch is
    // right.
    int group = end - 1;
    while (group >= 0) {
        if (group < d_traced + 4 * length && path[group] == state) {
            if (group < d_traced) {
                break;
            }
            group -= (group - d_traced) % length;
            state = path[group];
        }
        path[group] = state;
        state = state_before(decisions, group--, state);
    }
    while (++group < end) {
        unpack_bytes(&path[group], 1, &d_bits[code_memory * (group + 1)]);
    }
}

bit_vector decode(code_rate code, const soft_vector& soft, int count)
{
    const int length = encoded_length(code, count);
    require(soft.size() == static_cast<size_t>(length), "decoding ", count, " bits takes ", length,
            " soft values, not ", soft.size());
    viterbi_decoder decoder;
    decoder.start(code, count);
    soft_vector padded(length + cost_overrun);
    std::copy(soft.begin(), soft.end(), padded.begin());
    const uint8_t* bits = decoder.decode(padded.data(), length);
    return {bits, bits + count};
}

} // namespace gr::aofdm
