// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"
#include <gnuradio/aofdm/coding.h>

#include <random>

namespace gr::aofdm {

/// Seeded random inputs for the tests.
class random_source
{
public:
    int whole(int low, int high) { return std::uniform_int_distribution<int>(low, high)(d_engine); }

    std::vector<float> reals(size_t count, float low, float high)
    {
        std::vector<float> values(count);
        for (float& value : values) {
            value = std::uniform_real_distribution<float>(low, high)(d_engine);
        }
        return values;
    }

    spectrum points(size_t count)
    {
        const auto parts = reals(2 * count, -1, 1);
        spectrum values;
        for (size_t i = 0; i < count; ++i) {
            values.emplace_back(parts[2 * i], parts[2 * i + 1]);
        }
        return values;
    }

    soft_vector soft(size_t count, int largest)
    {
        soft_vector values(count);
        for (int8_t& value : values) {
            value = static_cast<int8_t>(whole(-largest - 1, largest));
        }
        return values;
    }

private:
    std::mt19937 d_engine{1};
};

template <typename T>
bool near(T a, T b)
{
    return std::abs(a - b) <= 1e-4F * (1 + std::abs(b));
}

template <typename Values>
bool all_near(const Values& a, const Values& b, int count)
{
    return std::equal(a.begin(), a.begin() + count, b.begin(), near<typename Values::value_type>);
}

} // namespace gr::aofdm
