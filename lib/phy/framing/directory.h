// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/framing/frame_format.h"

namespace gr::aofdm {

/// What follows the header of a frame for several users: the allocation with its owners, or its
/// name, and then each user's code and length, or in version 2 its control format. Those are kept
/// as the header of that user's body, with the user in `detail`.
struct directory {
    /// This user's share. Null if the directory names an allocation that is not held.
    mapper_cache::pointer mapper;
    /// Nothing if the frame holds no packet for this user.
    std::optional<frame_header> entry;
};

int directory_bits(int version, const allocation& loading, bool carried, int packets);

frame_header directory_header(int number, int bits, int symbols);

/// Adds the check, and scrambles.
void seal_directory(bit_vector& bits);

bit_vector write_directory(const allocation& loading, bool carried,
                           const std::vector<frame_header>& entries, int capacity);

/// Nothing if the bits are damaged. An allocation that they carry is kept in `mappers`.
std::optional<directory> read_directory(bit_vector bits, const frame_header& header, int user,
                                        mapper_cache& mappers);

} // namespace gr::aofdm
