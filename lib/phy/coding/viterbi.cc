// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/viterbi.h"
#include "phy/coding/bits.h"
#include "require.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

static_assert(group_steps == code_memory);

constexpr int stretches = 8;

/// Traceback is serial, so several stretches are traced at once, each from state 0. Survivor paths
/// merge within a few groups, and the caller corrects the joins.
void parallel_traceback(const trellis_metrics* __restrict after, int first, int length,
                        uint8_t* __restrict path)
{
    std::array<unsigned, stretches> states{};
    for (int i = length - 1; i >= 0; --i) {
#pragma GCC unroll 8
        for (int stretch = 0; stretch < stretches; ++stretch) {
            const int group = first + stretch * length + i;
            path[group] = states[stretch];
            states[stretch] = after[group].origin_of(states[stretch]);
        }
    }
}

} // namespace

void viterbi_decoder::start(code_rate code, int count)
{
    d_code = code;
    d_steps = trellis_steps(code, count);
    d_taken = d_traced = 0;
    const size_t groups = d_steps / group_steps + 2;
    d_bits.resize(std::max(group_steps * (groups + 1), d_bits.size()));
    if (code != code_rate::none) {
        d_metrics.resize(std::max(groups, d_metrics.size()));
        d_path.resize(d_metrics.size());
        d_metrics[0] = {};
        d_metrics[0].exclude(trellis_states - 1);
    }
}

const uint8_t* viterbi_decoder::decode(const int8_t* soft, int available)
{
    const int target = std::min(d_steps, steps_within(d_code, available));
    uint8_t* bits = d_bits.data() + code_memory;
    if (d_code == code_rate::none) {
        std::transform(soft + d_taken, soft + target, bits + d_taken,
                       [](int8_t value) { return value > 0; });
    } else if (target > d_taken) {
        const int period = puncturing_period(d_code);
        const auto soft_of = [&](int step) { return soft + coded_before(d_code, step); };
        const int whole = target / group_steps;
        advance_trellis(period, d_traced, whole - d_traced, soft_of(d_traced * group_steps),
                        &d_metrics[d_traced]);
        // The tail bits end a whole block in state 0.
        const bool ended = target == d_steps;
        if (ended) {
            d_metrics[whole].exclude((trellis_states - 1) << target % group_steps);
        }
        // The last group is padded with erasures, and is computed again in the next call.
        std::array<int8_t, 2 * group_steps> rest{};
        std::copy(soft_of(whole * group_steps), soft_of(target), rest.begin());
        advance_trellis(period, whole, 1, rest.data(), &d_metrics[whole]);
        const auto& last = d_metrics[whole + 1].of_state;
        traceback(ended ? 0 : std::min_element(last.begin(), last.end()) - last.begin(), whole + 1);
        d_traced = whole;
    }
    d_taken = target;
    return bits;
}

void viterbi_decoder::traceback(unsigned state, int end)
{
    const trellis_metrics* after = &d_metrics[1];
    uint8_t* path = d_path.data();
    const int length = (end - d_traced) / stretches;
    parallel_traceback(after, d_traced, length, path);

    // Where the true path meets a stretch that was walked before, the rest of that stretch is
    // right.
    int group = end - 1;
    while (group >= 0) {
        if (group < d_traced + stretches * length && path[group] == state) {
            if (group < d_traced) {
                break;
            }
            group -= (group - d_traced) % length;
            state = path[group];
        }
        path[group] = state;
        state = after[group--].origin_of(state);
    }
    uint8_t* __restrict bits = &d_bits[code_memory];
#pragma GCC unroll 4
    for (int i = group + 1; i < end; ++i) {
        unpack_bytes(&path[i], 1, bits + group_steps * i);
    }
}

bit_vector decode(code_rate code, const soft_vector& soft, int count)
{
    const int length = encoded_length(code, count);
    require(soft.size() == static_cast<size_t>(length), "decoding ", count, " bits takes ", length,
            " soft values, not ", soft.size());
    viterbi_decoder decoder;
    decoder.start(code, count);
    const uint8_t* bits = decoder.decode(soft.data(), length);
    return {bits, bits + count};
}

} // namespace gr::aofdm
