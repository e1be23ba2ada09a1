// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mapping/symbol_mapper.h"

#include <numeric>

namespace gr::aofdm {

/// The period that a header gives. It is never more than the frame's data symbols, so that a
/// receiver can use the first midamble before it knows the frame's length.
int header_period(int period, int data_symbols);

/// Whether a midamble comes after the first `done` of a frame's data symbols.
bool midamble_follows(int period, int done, int data_symbols);

/// Where the sections of a body of version 2 lie in its data symbols. The bits of one reliability
/// class, symbol after symbol, form a stream, and a section is one run of each stream.
class body_layout
{
public:
    struct section {
        per_class first{};
        per_class end{};

        int size() const
        {
            return std::accumulate(end.begin(), end.end(), 0) -
                   std::accumulate(first.begin(), first.end(), 0);
        }
    };

    body_layout() = default;
    body_layout(const symbol_mapper& mapper, int control_bits);

    /// Gives the coded bits of all the blocks. Until then, the body is its control section.
    void set_block_bits(int count);

    int symbols() const { return d_symbols; }
    int bits_per_symbol() const { return d_bits_per_symbol; }

    /// It has the strongest bits of the fewest symbols that hold it.
    section control() const { return {{}, d_control}; }

    /// `count` bits, from `first` bits after the control section on. They take the same share of
    /// what that left of each stream.
    section blocks(int first, int count) const { return {at(first), at(first + count)}; }
    section padding(int first) const { return {at(first), at(d_room)}; }

    /// The symbols, from the first to before the second, that hold any bit of a section, and that
    /// hold no other bits.
    std::pair<int, int> symbols_touched(const section& part) const;
    std::pair<int, int> symbols_filled(const section& part) const;

    /// Calls visit(place in the body's [symbol][bit], count) for a section's bits, strongest first.
    template <typename Visit>
    void for_each_run(const section& part, Visit visit) const
    {
        for (int rank = 0, offset = 0; rank < bit_classes; offset += d_sizes[rank++]) {
            const int size = d_sizes[rank];
            int left = part.end[rank] - part.first[rank];
            if (left == 0) {
                continue;
            }
            int start = part.first[rank] / size * d_bits_per_symbol + offset;
            for (int skipped = part.first[rank] % size; left > 0; skipped = 0) {
                const int count = std::min(left, size - skipped);
                visit(start + skipped, count);
                left -= count;
                start += d_bits_per_symbol;
            }
        }
    }

private:
    per_class at(int position) const;

    per_class d_sizes{};
    per_class d_control{};
    int d_bits_per_symbol = 1;
    int d_control_bits = 0;
    int d_symbols = 0;
    /// The bits after the control section, with the padding.
    int d_room = 0;
};

} // namespace gr::aofdm
