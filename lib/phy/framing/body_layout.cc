// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/body_layout.h"
#include "require.h"
#include <gnuradio/aofdm/modulator.h>

#include <algorithm>
#include <climits>

namespace gr::aofdm {

int midamble_count(int period, int data_symbols)
{
    require(std::binary_search(midamble_periods.begin(), midamble_periods.end(), period),
            "the midamble period is ", period,
            "; it must be 0 to 6, 8, 10, 12, 16, 20, 24, 32, 48 or 64");
    require(data_symbols >= 0, "data_symbols is ", data_symbols, "; it must not be negative");
    return period == 0 ? 0 : data_symbols / period + (2 * (data_symbols % period) >= period);
}

int header_period(int period, int data_symbols)
{
    if (midamble_count(period, data_symbols) == 0) {
        return 0;
    }
    const int most = std::min(period, data_symbols);
    return *(std::upper_bound(midamble_periods.begin(), midamble_periods.end(), most) - 1);
}

bool midamble_follows(int period, int done, int data_symbols)
{
    return period > 0 && done > 0 &&
           (done % period == 0 || (done == data_symbols && 2 * (done % period) >= period));
}

body_layout::body_layout(const symbol_mapper& mapper, int control_bits)
    : d_sizes(mapper.class_sizes()), d_bits_per_symbol(mapper.bits_per_symbol()),
      d_control_bits(control_bits)
{
    set_block_bits(0);
    for (int rank = 0; rank < bit_classes; ++rank) {
        d_control[rank] = std::min(control_bits, d_symbols * d_sizes[rank]);
        control_bits -= d_control[rank];
    }
}

void body_layout::set_block_bits(int count)
{
    d_symbols = 1 + (d_control_bits + count - 1) / d_bits_per_symbol;
    d_room = d_symbols * d_bits_per_symbol - d_control_bits;
}

per_class body_layout::at(int position) const
{
    // Each class takes its share of what the stronger ones left. So the shares add up exactly, and
    // none falls as the position rises.
    per_class places = d_control;
    for (int rank = 0, room = d_room; position > 0; ++rank) {
        const int length = d_symbols * d_sizes[rank] - d_control[rank];
        const auto share = static_cast<int>(int64_t{position} * length / room);
        places[rank] += share;
        position -= share;
        room -= length;
    }
    return places;
}

std::pair<int, int> body_layout::symbols_touched(const section& part) const
{
    int first = INT_MAX;
    int end = 0;
    for (int rank = 0; rank < bit_classes; ++rank) {
        if (part.end[rank] > part.first[rank]) {
            first = std::min(first, part.first[rank] / d_sizes[rank]);
            end = std::max(end, 1 + (part.end[rank] - 1) / d_sizes[rank]);
        }
    }
    return {std::min(first, end), end};
}

std::pair<int, int> body_layout::symbols_filled(const section& part) const
{
    int first = 0;
    int end = INT_MAX;
    for (int rank = 0; rank < bit_classes; ++rank) {
        if (const int size = d_sizes[rank]; size > 0) {
            first = std::max(first, (part.first[rank] + size - 1) / size);
            end = std::min(end, part.end[rank] / size);
        }
    }
    return {std::min(first, end), end};
}

} // namespace gr::aofdm
