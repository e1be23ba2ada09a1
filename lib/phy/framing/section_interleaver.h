// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/framing/body_layout.h"

namespace gr::aofdm {

/// Moves a section's coded bits, or its soft bits, to and from their places in a body's
/// [symbol][bit].
///
/// An LDPC block keeps its start on the strongest bits. It is interleaved only within each class,
/// so that a burst does not erase whole columns of its graph. The convolutional code needs
/// neighbouring bits to fail independently, so its classes are mixed pseudo-randomly.
class section_interleaver
{
public:
    void put(const body_layout& layout, const body_layout::section& part, code_rate code,
             const void* bits, void* body);
    void get(const body_layout& layout, const body_layout::section& part, code_rate code,
             const void* body, void* bits);

private:
    /// Coded bit j of a convolutional code is bit places(count)[j] of its section.
    const std::vector<uint32_t>& places(int count);

    std::vector<uint32_t> d_places;
    bit_vector d_section;
};

} // namespace gr::aofdm
