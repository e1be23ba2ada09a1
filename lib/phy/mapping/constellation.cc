// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/mapping/constellation.h"
#include "phy/mapping/demap_kernel.h"
#include "require.h"

#include <algorithm>

namespace gr::aofdm {

namespace {

unsigned label_of(int bits, int i, int q)
{
    if (!is_cross(bits)) {
        return axis_label(bits, 0, i) | axis_label(bits, 1, q);
    }
    const int unit = cross_unit(bits);
    const int part = std::abs(q) < 2 * unit ? 0 : std::abs(i) > unit ? 1 : 2;
    return cross_label(bits, part, 0, i) | cross_label(bits, part, 1, q);
}

constellation build(int bits)
{
    constellation result{bits, 0, std::vector<std::complex<float>>(1 << bits)};
    const int unit = is_cross(bits) ? cross_unit(bits) : 0;
    const int width = is_cross(bits) ? 3 * unit : 1 << (bits + 1) / 2;
    const int height = is_cross(bits) ? 3 * unit : 1 << bits / 2;
    for (int i = 1 - width; i < width; i += 2) {
        for (int q = 1 - height; q < height; q += 2) {
            if (!is_cross(bits) || std::min(std::abs(i), std::abs(q)) < 2 * unit) {
                result.points[label_of(bits, i, q)] = {static_cast<float>(i),
                                                       static_cast<float>(q)};
                result.grid_energy += static_cast<float>(i * i + q * q) / (1 << bits);
            }
        }
    }
    for (auto& point : result.points) {
        point /= std::sqrt(result.grid_energy);
    }
    return result;
}

} // namespace

const constellation& constellation_of(int bits)
{
    // Never freed: a block's thread may still read it while the process exits.
    static const auto& all = *[] {
        auto* built = new std::vector<constellation>();
        for (int order = 1; order <= max_bits; ++order) {
            built->push_back(build(order));
        }
        return built;
    }();
    require(bits >= 1 && bits <= max_bits, "bits is ", bits, "; it must be 1 to ", max_bits);
    return all[bits - 1];
}

const std::vector<std::complex<float>>& constellation_points(int bits)
{
    return constellation_of(bits).points;
}

soft_vector demap(int bits, const std::vector<std::complex<float>>& symbols, float snr)
{
    require(snr >= 0 && std::isfinite(snr), "snr is ", snr, "; it must be finite and not negative");
    const auto& shape = constellation_of(bits);
    const int count = static_cast<int>(symbols.size());
    const int stride = demap_padded(count);
    spectrum points(stride);
    std::copy(symbols.begin(), symbols.end(), points.begin());
    const std::vector<float> to_grid(stride, std::sqrt(shape.grid_energy));
    const std::vector<float> weights(stride, soft_scale * snr / shape.grid_energy);
    soft_vector planes(stride * bits);
    demap_planes({{&shape, stride}}, {points.data(), to_grid.data(), weights.data()},
                 planes.data());
    soft_vector soft(count * bits);
    for (int n = 0; n < count * bits; ++n) {
        soft[n] = planes[n % bits * stride + n / bits];
    }
    return soft;
}

} // namespace gr::aofdm
