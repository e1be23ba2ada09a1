// SPDX-License-Identifier: GPL-3.0-or-later
// The plain twins of ldpc_kernel.cc.
#include "phy/coding/ldpc_kernel.h"

#include <cstdlib>

namespace gr::aofdm {

int update_layer_plain(const ldpc_layer& layer)
{
    const auto saturated = [](int value) { return std::clamp(value, -128, 127); };
    const auto box_plus = [](int a, int b) {
        return std::max(0, std::min(a, b) + jacobian[std::min(a + b, 15)] -
                               jacobian[std::min(std::abs(a - b), 15)]);
    };
    const int padded = padded_lifting(layer.lifting);
    std::array<std::array<int8_t, max_lifting>, max_row_degree> before;
    std::array<std::array<int, max_lifting>, max_row_degree> extrinsic;
    for (int edge = 0; edge < layer.degree; ++edge) {
        for (int i = 0; i < layer.lifting; ++i) {
            before[edge][i] = layer.posteriors[edge][i];
            extrinsic[edge][i] = saturated(before[edge][i] - layer.messages[edge * padded + i]);
        }
    }
    int total = 0;
    for (int i = 0; i < layer.lifting; ++i) {
        int least = certain_magnitude, others = certain_magnitude, sign = 1;
        for (int edge = 0; edge < layer.degree; ++edge) {
            const int value = extrinsic[edge][i], larger = std::max(least, std::abs(value));
            others = edge < 2 ? larger : box_plus(others, larger);
            least = std::min(least, std::abs(value));
            sign = value < 0 ? -sign : sign;
        }
        const int to_least = sign * std::min(others, message_limit);
        const int to_others = sign * std::min(box_plus(others, least), message_limit);
        for (int edge = 0; edge < layer.degree; ++edge) {
            const int value = extrinsic[edge][i];
            const int message = std::abs(value) == least ? to_least : to_others;
            int8_t& stored = layer.messages[edge * padded + i];
            const int updated =
                saturated(before[edge][i] - stored + (value < 0 ? -message : message));
            stored = static_cast<int8_t>(stored + updated - before[edge][i]);
            layer.updated[edge][i] = static_cast<int8_t>(updated);
            layer.updated[edge][i + layer.lifting] = static_cast<int8_t>(updated);
        }
        total += to_others;
    }
    return total;
}

bool layer_holds_plain(const ldpc_layer& layer, bool last_is_free)
{
    for (int i = 0; i < layer.lifting; ++i) {
        int sign = 1;
        for (int edge = 0; edge < layer.degree; ++edge) {
            sign *= std::clamp<int>(layer.posteriors[edge][i], -1, 1);
        }
        if (sign != 1 && !(last_is_free && layer.posteriors[layer.degree - 1][i] == 0)) {
            return false;
        }
    }
    return true;
}

} // namespace gr::aofdm
