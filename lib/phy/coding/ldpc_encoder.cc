// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/ldpc_encoder.h"
#include "vectorised.h"

#include <array>

namespace gr::aofdm {

namespace {

constexpr int stride = 2 * max_lifting;
using column_bits = std::array<uint8_t, max_lifting>;

/// Adds a row's shifted columns to `sum`, up to but not including column `end`.
AOFDM_VECTORISED void add_row(const ldpc_row& row, int end, int lifting,
                              const uint8_t* __restrict columns, uint8_t* __restrict sum)
{
    constexpr int step = 32;
    for (const ldpc_edge& edge : row) {
        if (edge.column >= end) {
            break;
        }
        const uint8_t* shifted = columns + edge.column * stride + edge.shift;
        for (int start = 0; start < lifting; start += step) {
#pragma omp simd
            for (int i = 0; i < step; ++i) {
                sum[start + i] ^= shifted[start + i];
            }
        }
    }
}

/// In the sum of the core rows, all parity cancels but one shift of the first parity column: that
/// column has three entries, of which two are equal.
int remaining_shift(const ldpc_code& code)
{
    int shift = 0;
    for (int row = 0; row < core_rows; ++row) {
        for (const ldpc_edge& edge : code.rows[row]) {
            shift ^= edge.column == code.message_columns ? edge.shift : 0;
        }
    }
    return shift;
}

} // namespace

void ldpc_encoder::encode(const ldpc_code& code, const uint8_t* bits, int first, int count,
                          uint8_t* coded)
{
    d_columns.resize(size_t{max_columns} * stride);
    const int lifting = code.lifting;
    const auto column = [&](int number) { return d_columns.data() + number * stride; };
    const auto repeat = [&](int number) {
        std::copy_n(column(number), lifting, column(number) + lifting);
    };
    for (int number = 0; number < code.message_columns; ++number) {
        const int start = std::min(number * lifting, code.bits);
        const int given = std::min(lifting, code.bits - start);
        std::fill_n(std::copy_n(bits + start, given, column(number)), lifting - given, 0);
        repeat(number);
    }

    column_bits sum{};
    for (int row = 0; row < core_rows; ++row) {
        add_row(code.rows[row], code.message_columns, lifting, column(0), sum.data());
    }
    std::rotate_copy(sum.begin(), sum.begin() + lifting - remaining_shift(code),
                     sum.begin() + lifting, column(code.message_columns));
    repeat(code.message_columns);

    // Every other parity column is the last of some row, with no shift.
    const auto solve = [&](const ldpc_row& row) {
        const int last = row.back().column;
        std::fill_n(column(last), padded_lifting(lifting), 0);
        add_row(row, last, lifting, column(0), column(last));
        repeat(last);
    };
    std::for_each_n(code.rows.begin(), core_rows - 1, solve);
    code.for_each_part(first, count, [&](int number, int place, int done, int length) {
        if (number >= code.message_columns + core_rows) {
            solve(code.rows[number - code.message_columns]);
        }
        std::copy_n(column(number) + place, length, coded + done);
    });
}

} // namespace gr::aofdm
