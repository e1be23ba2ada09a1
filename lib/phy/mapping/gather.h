// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

namespace gr::aofdm {

/// to[i] = from[places[i]]
/// Left to itself the compiler builds vectors a value at a time, which is slower than this.
template <typename T>
#if defined(__GNUC__) && !defined(__clang__)
__attribute__((noinline, optimize("no-tree-vectorize")))
#endif
void gather(const T* __restrict from, const std::vector<uint32_t>& places, T* __restrict to)
{
    const uint32_t* place = places.data();
    const size_t count = places.size();
#pragma GCC unroll 8
    for (size_t i = 0; i < count; ++i) {
        std::memcpy(to + i, from + place[i], sizeof(T));
    }
}

} // namespace gr::aofdm
