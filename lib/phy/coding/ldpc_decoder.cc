// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/ldpc_decoder.h"
#include "vectorised.h"

#include <tuple>

namespace gr::aofdm {

namespace {

constexpr int finer = belief_scale / static_cast<int>(soft_scale);

/// Soft bits are clipped to this, an LLR of 8, so that one check can overrule a wrong one.
constexpr int input_limit = 24;
static_assert(finer * input_limit < message_limit);

/// A block is given up when its checks' agreement has not risen by 1% in so many iterations. In a
/// short block the agreement varies more by chance.
constexpr int stall_iterations(int lifting) { return 3 + max_lifting / lifting; }

/// Returns whether any soft bit has arrived.
AOFDM_VECTORISED bool to_beliefs(const int8_t* __restrict soft, int count,
                                 int8_t* __restrict beliefs)
{
    int8_t any = 0;
    for (int i = 0; i < count; ++i) {
        beliefs[i] =
            static_cast<int8_t>(-finer * std::clamp<int8_t>(soft[i], -input_limit, input_limit));
        any |= soft[i];
    }
    return any != 0;
}

AOFDM_VECTORISED void to_soft(const int8_t* __restrict beliefs, int count, int8_t* __restrict soft)
{
    for (int i = 0; i < count; ++i) {
        const int size = std::min((std::abs(beliefs[i]) + finer - 1) / finer, soft_limit);
        soft[i] = static_cast<int8_t>(beliefs[i] < 0 ? size : -size);
    }
}

AOFDM_VECTORISED void to_bits(const int8_t* __restrict beliefs, int count, uint8_t* __restrict bits)
{
    for (int i = 0; i < count; ++i) {
        bits[i] = beliefs[i] < 0;
    }
}

} // namespace

bool ldpc_decoder::decode(const ldpc_code& code, const int8_t* soft, int count, uint8_t* bits,
                          int max_iterations)
{
    d_code.emplace(code);
    load(soft, std::min(count, code.codeword_length()));
    const bool decoded = iterate(max_iterations);
    for (int done = 0; done < code.bits; done += code.lifting) {
        to_bits(column_from(done / code.lifting, 0), std::min(code.lifting, code.bits - done),
                bits + done);
    }
    return decoded;
}

void ldpc_decoder::posteriors(int first, int count, int8_t* soft) const
{
    d_code->for_each_part(first, count, [&](int column, int place, int done, int length) {
        to_soft(column_from(column, place), length, soft + done);
    });
}

void ldpc_decoder::load(const int8_t* soft, int count)
{
    const ldpc_code& code = *d_code;
    const int lifting = code.lifting, rows = static_cast<int>(code.rows.size());
    for (int column = 0; column < code.message_columns + rows; ++column) {
        std::fill_n(d_columns[column].begin(), lifting, 0);
    }
    if (const int used = code.bits % lifting; used != 0) {
        std::fill_n(&d_columns[code.bits / lifting][used], lifting - used, INT8_MAX);
    }
    std::array<bool, max_columns> arrived{};
    code.for_each_part(0, count, [&](int column, int place, int done, int length) {
        arrived[column] = to_beliefs(soft + done, length, &d_columns[column][place]);
    });
    for (int column = 0; column < code.message_columns + rows; ++column) {
        if (arrived[column] || column < code.message_columns + core_rows) {
            std::copy_n(d_columns[column].begin(), lifting, &d_columns[column][lifting]);
        }
    }
    d_rotations.fill(0);

    d_schedule.clear();
    size_t edge_count = 0;
    for (int row = 0; row < rows; ++row) {
        if (row < core_rows || arrived[code.message_columns + row]) {
            d_schedule.push_back(row);
            edge_count += code.rows[row].size();
        }
    }
    // At first a row with both punctured columns can say nothing, and a short row says most.
    const auto rank = [&](int row) {
        const ldpc_row& edges = code.rows[row];
        return std::tuple(edges[1].column < punctured_columns, edges.size(), row);
    };
    std::sort(d_schedule.begin(), d_schedule.end(),
              [&](int a, int b) { return rank(a) < rank(b); });
    d_messages.assign(edge_count * padded_lifting(lifting) / sizeof(cache_line), {});
}

bool ldpc_decoder::iterate(int max_iterations)
{
    bool core_held = false;
    int best = 0, best_at = 0;
    for (d_iterations = 0; d_iterations < max_iterations;) {
        const int agreement = update_layers();
        ++d_iterations;
        const bool held_before = core_held;
        core_held = holds(0) && holds(1) && holds(2) && holds(3);
        // The core rows hold the whole message. A later row may fail by its own parity bit alone.
        const auto later_holds = [&](int row) { return row < core_rows || holds(row); };
        if (core_held &&
            (held_before || std::all_of(d_schedule.begin(), d_schedule.end(), later_holds))) {
            break;
        }
        if (agreement > best + best / 100) {
            best = agreement;
            best_at = d_iterations;
        } else if (d_iterations - best_at >= stall_iterations(d_code->lifting)) {
            break;
        }
    }
    return core_held;
}

int ldpc_decoder::update_layers()
{
    int agreement = 0;
    auto* messages = reinterpret_cast<int8_t*>(d_messages.data());
    for (const int row : d_schedule) {
        ldpc_layer layer = layer_of(row);
        layer.messages = messages;
        messages += layer.degree * padded_lifting(layer.lifting);
        agreement += update_layer(layer);
        for (const ldpc_edge& edge : d_code->rows[row]) {
            d_rotations[edge.column] = edge.shift;
        }
    }
    return agreement;
}

bool ldpc_decoder::holds(int row) { return layer_holds(layer_of(row), row >= core_rows); }

ldpc_layer ldpc_decoder::layer_of(int row)
{
    ldpc_layer layer;
    const ldpc_code code = *d_code;
    int degree = 0;
    for (const ldpc_edge& edge : code.rows[row]) {
        if (!code.is_filler(edge.column)) {
            layer.posteriors[degree] = column_from(edge.column, edge.shift);
            layer.updated[degree++] = d_columns[edge.column].data();
        }
    }
    layer.lifting = code.lifting;
    layer.degree = degree;
    return layer;
}

const int8_t* ldpc_decoder::column_from(int column, int first) const
{
    const int offset = first - d_rotations[column];
    return &d_columns[column][offset < 0 ? offset + d_code->lifting : offset];
}

} // namespace gr::aofdm
