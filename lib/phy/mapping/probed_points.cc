// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/mapping/probed_points.h"

namespace gr::aofdm {

float error_vector_magnitude(symbol_mapper& mapper, const std::vector<cf>& points,
                             const uint8_t* coded)
{
    const allocation& loading = mapper.loading();
    spectrum sent(padded(loading.size()));
    double error = 0;
    int count = 0;
    for (size_t first = 0; first < points.size(); first += loading.size()) {
        mapper.map_loaded(coded, sent.data());
        coded += mapper.bits_per_symbol();
        for (int n = 0; n < loading.size(); ++n) {
            if (loading.bits()[n] > 0) {
                error += std::norm(points[first + n] - sent[n]) / loading.power()[n];
                ++count;
            }
        }
    }
    return static_cast<float>(std::sqrt(error / count));
}

std::vector<cf> at_unit_power(const allocation& loading, std::vector<cf> points)
{
    for (size_t i = 0; i < points.size(); ++i) {
        const size_t n = i % loading.size();
        points[i] = loading.bits()[n] > 0 ? points[i] / std::sqrt(loading.power()[n]) : 0;
    }
    return points;
}

} // namespace gr::aofdm
