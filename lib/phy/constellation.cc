// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/constellation.h"
#include "phy/demap_kernel.h"
#include "require.h"

#include <algorithm>
#include <map>

namespace gr::aofdm {

namespace {

struct grid_point {
    std::array<int, 2> position;
    unsigned label;
    int part;
};

/// The Gray label of an odd `level` among 2**count, on every second bit.
unsigned axis_label(int level, int count)
{
    unsigned label = 0;
    for (int bit = 0; bit < count; ++bit) {
        label |= unsigned{level > 0} << (2 * bit);
        level = (1 << (count - 1 - bit)) - std::abs(level);
    }
    return label;
}

/// Makes a cross of a rectangle: its outer columns become outer rows.
void fold_into_cross(grid_point& point, int bits)
{
    const int unit = 1 << ((bits - 3) / 2);
    auto& [i, q] = point.position;
    const int across = std::abs(i);
    const int up = std::abs(q);
    if (across > 3 * unit) {
        point.part = up > unit ? 1 : 2;
        i = i / across * (up > unit ? across - 2 * unit : 4 * unit - across);
        q = q / up * (up > unit ? 4 * unit - up : up + 2 * unit);
    }
}

std::vector<grid_point> grid_points(int bits)
{
    const int i_bits = (bits + 1) / 2;
    const int q_bits = bits / 2;
    std::vector<grid_point> grid;
    for (int i = 1 - (1 << i_bits); i < 1 << i_bits; i += 2) {
        for (int q = 1 - (1 << q_bits); q < 1 << q_bits; q += 2) {
            grid_point point{{i, q}, axis_label(i, i_bits) | axis_label(q, q_bits) << 1, 0};
            if (bits >= 5 && bits % 2 == 1) {
                fold_into_cross(point, bits);
            }
            grid.push_back(point);
        }
    }
    return grid;
}

cross_axis axis_of_part(const std::vector<grid_point>& grid, int bits, int part, int axis)
{
    std::map<int, unsigned> labels;
    for (const auto& point : grid) {
        if (point.part == part && point.position[0] > 0 && point.position[1] > 0) {
            labels[point.position[axis]] = point.label;
        }
    }
    cross_axis result;
    for (const auto& [position, label] : labels) {
        result.levels.push_back({static_cast<float>(position), label});
    }
    for (int bit = 2 + axis; bit < bits; bit += 2) {
        result.bits.push_back(bit);
    }
    return result;
}

constellation build(int bits)
{
    const auto grid = grid_points(bits);
    constellation result;
    result.bits = bits;
    result.points.resize(grid.size());
    int part_count = 0;
    for (const auto& [position, label, part] : grid) {
        result.points[label] = {static_cast<float>(position[0]), static_cast<float>(position[1])};
        result.grid_energy += std::norm(result.points[label]) / grid.size();
        part_count = std::max(part_count, part + 1);
    }
    for (auto& point : result.points) {
        point /= std::sqrt(result.grid_energy);
    }
    for (int part = 0; part_count > 1 && part < part_count; ++part) {
        result.parts.push_back(
            {axis_of_part(grid, bits, part, 0), axis_of_part(grid, bits, part, 1)});
    }
    return result;
}

} // namespace

const constellation& constellation_of(int bits)
{
    static const auto all = [] {
        std::vector<constellation> built;
        for (int order = 1; order <= max_bits; ++order) {
            built.push_back(build(order));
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
    std::vector<float> i(stride);
    std::vector<float> q(stride);
    const std::vector<float> weight(stride, soft_scale * snr / shape.grid_energy);
    for (int n = 0; n < count; ++n) {
        i[n] = symbols[n].real() * std::sqrt(shape.grid_energy);
        q[n] = symbols[n].imag() * std::sqrt(shape.grid_energy);
    }
    soft_vector planes(stride * bits);
    demap_planes(shape, i.data(), q.data(), weight.data(), stride, planes.data());
    soft_vector soft(count * bits);
    for (int n = 0; n < count * bits; ++n) {
        soft[n] = planes[n % bits * stride + n / bits];
    }
    return soft;
}

} // namespace gr::aofdm
