// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/viterbi.h"
#include "require.h"

#include <algorithm>
#include <cstring>

namespace gr::aofdm {

namespace {

// Priced and decoded together, so that the costs stay in the cache. A multiple of every period.
constexpr int batch_steps = 960;

/// For each soft value of the first or second output, what it adds to the costs of the four pairs.
struct cost_tables {
    std::array<uint32_t, 256> first{};
    std::array<uint32_t, 256> second{};

    cost_tables()
    {
        for (int soft = -128; soft < 128; ++soft) {
            const uint8_t zero = std::clamp(soft, 0, soft_limit);
            const uint8_t one = std::clamp(-soft, 0, soft_limit);
            const std::array<uint8_t, 4> as_first{zero, zero, one, one};
            const std::array<uint8_t, 4> as_second{zero, one, zero, one};
            std::memcpy(&first[soft & 255], as_first.data(), 4);
            std::memcpy(&second[soft & 255], as_second.data(), 4);
        }
    }
};

template <int period>
void price_periods(const uint8_t* soft, int steps, uint32_t* costs)
{
    static const cost_tables tables;
    const auto price = [&](int count) {
        *costs++ = tables.first[soft[0]] + tables.second[soft[1]];
        for (int i = 1; i < count; ++i) {
            *costs++ = (i % 2 == 0 ? tables.second : tables.first)[soft[i + 1]];
        }
        soft += count + 1;
    };
    for (; steps >= period; steps -= period) {
        price(period);
    }
    if (steps > 0) {
        price(steps);
    }
}

} // namespace

void viterbi_decoder::start(code_rate code, int count)
{
    d_code = code;
    d_steps = trellis_steps(code, count);
    d_taken = 0;
    d_metrics.fill(255);
    d_metrics[0] = 0;
    d_costs.resize(batch_steps);
    d_decisions.resize(std::max<size_t>(d_steps, d_decisions.size()));
    d_bits.resize(d_decisions.size() + code_memory);
}

void viterbi_decoder::advance(const int8_t* soft, int available)
{
    const int target = std::min(d_steps, steps_within(d_code, available));
    if (d_code == code_rate::none) {
        std::transform(soft + d_taken, soft + target, d_bits.begin() + code_memory + d_taken,
                       [](int8_t value) { return value > 0; });
        d_taken = target;
    }
    while (d_taken < target) {
        const int first = d_taken - d_taken % puncturing_period(d_code);
        const int end = std::min(target, first + batch_steps);
        price(soft, first, end);
        advance_trellis(reinterpret_cast<const uint8_t*>(&d_costs[d_taken - first]), end - d_taken,
                        d_metrics.data(), &d_decisions[d_taken]);
        d_taken = end;
    }
}

void viterbi_decoder::price(const int8_t* soft, int first, int end)
{
    const auto* bytes = reinterpret_cast<const uint8_t*>(soft) + coded_before(d_code, first);
    with_period(d_code,
                [&](auto period) { price_periods<period>(bytes, end - first, d_costs.data()); });
}

const uint8_t* viterbi_decoder::trace(int first)
{
    uint8_t* __restrict bits = d_bits.data() + code_memory;
    if (d_code == code_rate::none) {
        return bits;
    }
    // The tail bits end a whole block in state 0.
    const auto best = std::min_element(d_metrics.begin(), d_metrics.end()) - d_metrics.begin();
    const unsigned state = d_taken == d_steps ? 0 : best;
    const uint64_t* __restrict decisions = d_decisions.data();
    unsigned place = state / 2 + 32 * (state % 2);
    for (int step = d_taken - 1; step >= std::max(0, first - code_memory); --step) {
        bits[step] = place >> 5;
        const unsigned from_high = (decisions[step] >> place) & 1;
        place = (((place & 31) >> 1) | ((place & 1) << 5)) | (from_high << 4);
    }
    return bits;
}

bit_vector decode(code_rate code, const soft_vector& soft, int count)
{
    const int length = encoded_length(code, count);
    require(soft.size() == static_cast<size_t>(length), "decoding ", count, " bits takes ", length,
            " soft values, not ", soft.size());
    viterbi_decoder decoder;
    decoder.start(code, count);
    decoder.advance(soft.data(), length);
    const uint8_t* bits = decoder.trace(0);
    return {bits, bits + count};
}

} // namespace gr::aofdm
