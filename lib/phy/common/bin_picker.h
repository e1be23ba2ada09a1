// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstring>
#include <numeric>
#include <vector>

namespace gr::aofdm {

/// 0, 1, 2 ...: the bins of a band that holds nothing but data.
inline std::vector<int> every_bin(int count)
{
    std::vector<int> bins(count);
    std::iota(bins.begin(), bins.end(), 0);
    return bins;
}

/// Copies some of a band's bins out of it. They lie in runs, so most move several at a time.
class bin_picker
{
public:
    /// `bins` must rise.
    explicit bin_picker(const std::vector<int>& bins)
    {
        const int count = static_cast<int>(bins.size());
        for (int n = 0; n < count;) {
            const move next{bins[n], n};
            if (n + wide > count) {
                d_single.push_back(next);
                ++n;
                continue;
            }
            d_wide.push_back(next);
            // What a wide move takes beyond its run is written over by the next.
            while (n < next.to + wide && bins[n] - next.from == n - next.to) {
                ++n;
            }
        }
    }

    template <typename T>
    void pick(const T* __restrict band, T* __restrict out) const
    {
        for (const auto [from, to] : d_wide) {
            std::memcpy(out + to, band + from, wide * sizeof(T));
        }
        for (const auto [from, to] : d_single) {
            out[to] = band[from];
        }
    }

    /// The reverse. It also overwrites the band's other bins, between the first of ours and the
    /// last.
    template <typename T>
    void place(const T* __restrict values, T* __restrict band) const
    {
        for (const auto [from, to] : d_wide) {
            std::memcpy(band + from, values + to, wide * sizeof(T));
        }
        for (const auto [from, to] : d_single) {
            band[from] = values[to];
        }
    }

private:
    static constexpr int wide = 8;
    /// A copy from a bin of the band to an index in the packed array.
    struct move {
        int from;
        int to;
    };

    std::vector<move> d_wide;
    std::vector<move> d_single;
};

} // namespace gr::aofdm
