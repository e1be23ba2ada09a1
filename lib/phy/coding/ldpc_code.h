// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/coding.h>

#include <algorithm>

namespace gr::aofdm {

constexpr int max_lifting = 384;
constexpr int max_row_degree = 19;
constexpr int max_columns = 68;

/// The first rows share their parity columns. Each later row has one of its own, its last.
constexpr int core_rows = 4;

/// The first columns are never sent.
constexpr int punctured_columns = 2;

/// Kernels work on whole vectors, so a column's length is rounded up to the widest.
constexpr int padded_lifting(int lifting) { return (lifting + 63) / 64 * 64; }

constexpr bool is_ldpc(code_rate code)
{
    return code == code_rate::ldpc_1 || code == code_rate::ldpc_2;
}

/// Joins check i of its row to bit (i + shift) mod the lifting size of its column.
struct ldpc_edge {
    int16_t column;
    int16_t shift;
};
using ldpc_row = std::vector<ldpc_edge>;

/// The LDPC code of 3GPP TS 38.212, section 5.3.2, for one base graph and message length.
struct ldpc_code {
    /// `bits` must be from 1 to the graph's limit.
    ldpc_code(code_rate graph, int bits);

    int bits;
    int message_columns;
    int lifting;
    const std::vector<ldpc_row>& rows;

    /// The codeword is these message bits, and then a parity column for each row.
    int message_sent() const { return std::max(0, bits - punctured_columns * lifting); }
    int codeword_length() const { return message_sent() + static_cast<int>(rows.size()) * lifting; }

    /// Whether a column holds nothing but the zeros that follow the message.
    bool is_filler(int column) const
    {
        return column < message_columns && column * lifting >= bits;
    }

    /// Calls visit(column, place in it, bits before, length) for each part of a run of the codeword
    /// that lies in one column. The run wraps round.
    template <typename Visit>
    void for_each_part(int first, int count, Visit visit) const
    {
        const int sent = message_sent(), total = codeword_length();
        for (int done = 0, at = first % total; done < count; at %= total) {
            const int bit = at < sent ? at + punctured_columns * lifting
                                      : at - sent + message_columns * lifting;
            const int length =
                std::min({count - done, lifting - bit % lifting, (at < sent ? sent : total) - at});
            visit(bit / lifting, bit % lifting, done, length);
            done += length;
            at += length;
        }
    }
};

} // namespace gr::aofdm
