// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/ldpc_code.h"
#include "phy/coding/ldpc_tables.h"

#include <array>
#include <map>

namespace gr::aofdm {

namespace {

/// A graph's rows for each lifting size.
using lifted_graphs = std::map<int, std::vector<ldpc_row>>;

template <size_t entries>
lifted_graphs lift(const uint8_t (&columns)[entries], const uint16_t (&shifts)[8][entries])
{
    constexpr std::array least_of_set{2, 3, 5, 7, 9, 11, 13, 15};
    lifted_graphs graphs;
    for (size_t set = 0; set < least_of_set.size(); ++set) {
        for (int lifting = least_of_set[set]; lifting <= max_lifting; lifting *= 2) {
            auto& rows = graphs[lifting];
            for (size_t i = 0; i < entries; ++i) {
                if (i == 0 || columns[i] < columns[i - 1]) {
                    rows.emplace_back();
                }
                rows.back().push_back({columns[i], static_cast<int16_t>(shifts[set][i] % lifting)});
            }
        }
    }
    return graphs;
}

const lifted_graphs& lifted(code_rate graph)
{
    static const auto first = lift(graph_1_columns, graph_1_shifts);
    static const auto second = lift(graph_2_columns, graph_2_shifts);
    return graph == code_rate::ldpc_1 ? first : second;
}

int lifting_for(code_rate graph, int bits)
{
    const int of_graph_2 = bits > 640 ? 10 : bits > 560 ? 9 : bits > 192 ? 8 : 6;
    const int columns = graph == code_rate::ldpc_1 ? 22 : of_graph_2;
    return lifted(graph).lower_bound((bits + columns - 1) / columns)->first;
}

} // namespace

ldpc_code::ldpc_code(code_rate graph, int bits)
    : bits(bits), message_columns(graph == code_rate::ldpc_1 ? 22 : 10),
      lifting(lifting_for(graph, bits)), rows(lifted(graph).at(lifting))
{
}

} // namespace gr::aofdm
