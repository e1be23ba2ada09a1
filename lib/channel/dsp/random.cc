// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/dsp/random.h"

#include <array>
#include <cmath>

namespace gr::aofdm::channel {

namespace {

constexpr int layers = 256;
constexpr double tail_start = 3.6541528853610088;
constexpr double layer_area = 0.00492867323399;

double bell(double x) { return std::exp(-x * x / 2); }

/// Layer i is `width[i]` wide, and reaches from `height[i]` up to `height[i + 1]`.
struct ziggurat {
    std::array<float, layers + 1> width{};
    std::array<double, layers + 1> height{};

    ziggurat() noexcept
    {
        width[0] = layer_area / bell(tail_start);
        double x = tail_start;
        for (int i = 1; i < layers; ++i) {
            width[i] = x;
            height[i] = bell(x);
            x = std::sqrt(std::fmax(0, -2 * std::log(layer_area / x + height[i])));
        }
        height[layers] = 1;
    }
};

const ziggurat steps;

uint64_t mix(uint64_t bits)
{
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
}

} // namespace

random_stream::random_stream(uint64_t seed, purpose use, uint64_t index) : d_counter(seed)
{
    d_counter = next() ^ static_cast<uint64_t>(use);
    d_counter = next() ^ index;
    d_counter = next();
}

inline uint64_t random_stream::next() { return mix(d_counter += 0x9e3779b97f4a7c15); }

inline float random_stream::normal_from(uint32_t bits)
{
    const int layer = bits % layers;
    const float across = (static_cast<float>(static_cast<int32_t>(bits) >> 8) + 0.5F) * 0x1p-23F;
    const float candidate = across * steps.width[layer];
    return std::fabs(candidate) < steps.width[layer + 1] ? candidate
                                                         : normal_at_edge(layer, candidate);
}

float random_stream::normal_at_edge(int layer, float candidate)
{
    if (layer == 0) {
        double excess = 0;
        do {
            excess = -std::log(uniform()) / tail_start;
        } while (-2 * std::log(uniform()) < excess * excess);
        return std::copysign(tail_start + excess, candidate);
    }
    const double low = steps.height[layer];
    const double height = low + uniform() * (steps.height[layer + 1] - low);
    return height < bell(candidate) ? candidate : normal();
}

double random_stream::uniform() { return (static_cast<double>(next() >> 12) + 0.5) * 0x1p-52; }

double random_stream::normal() { return normal_from(static_cast<uint32_t>(next())); }

void random_stream::add_noise(float power, int count, float* re, float* im)
{
    const float deviation = std::sqrt(power / 2);
    for (int i = 0; i < count; ++i) {
        const uint64_t bits = next();
        re[i] += deviation * normal_from(static_cast<uint32_t>(bits));
        im[i] += deviation * normal_from(static_cast<uint32_t>(bits >> 32));
    }
}

} // namespace gr::aofdm::channel
