// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/gaussian_process.h"

#include <cmath>

namespace gr::aofdm::channel {

namespace {

constexpr int values_per_cycle = 4;
constexpr int shaping_taps = 512;
constexpr int batch = 32;

// Jakes' correlation never dies out, and no finite filter has it. It is tapered by a Gaussian
// this wide, which changes it by under 0.003 in the first two cycles.
constexpr double taper_cycles = 12;

using complex = std::complex<double>;
using lag_table = std::array<complex, shaping_taps>;

complex gaussian_lobe(double power, double center, double deviation, double lag)
{
    return std::polar(power * std::exp(-std::pow(two_pi * deviation * lag, 2) / 2),
                      two_pi * center * lag);
}

/// Up to a factor. A lobe's power is its peak times its width.
complex correlation(process_shape shape, double lag)
{
    switch (shape) {
    case process_shape::gauss1:
        return gaussian_lobe(0.05, -0.8, 0.05, lag) + gaussian_lobe(0.1 * 0.1, 0.4, 0.1, lag);
    case process_shape::gauss2:
        return gaussian_lobe(0.1, 0.7, 0.1, lag) +
               gaussian_lobe(std::pow(10, -1.5) * 0.15, -0.4, 0.15, lag);
    case process_shape::flat:
        return lag == 0 ? 1 : std::sin(two_pi * lag) / (two_pi * lag);
    default:
        return j0(two_pi * lag);
    }
}

/// Runs twice for each shape in a program's life: quicker than planning an FFT.
lag_table fourier(const lag_table& in, int sign)
{
    lag_table turns;
    lag_table out{};
    for (int i = 0; i < shaping_taps; ++i) {
        turns[i] = std::polar(1.0, sign * two_pi * i / shaping_taps);
    }
    for (int k = 0; k < shaping_taps; ++k) {
        for (int i = 0; i < shaping_taps; ++i) {
            out[k] += in[i] * turns[i * k % shaping_taps];
        }
    }
    return out;
}

/// The filter whose gain is the square root of the spectrum.
fir_filter design(process_shape shape)
{
    constexpr int half = shaping_taps / 2;
    lag_table table;
    for (int i = 0; i < shaping_taps; ++i) {
        const double lag = static_cast<double>(i < half ? i : i - shaping_taps) / values_per_cycle;
        table[i] = correlation(shape, lag) * std::exp(-std::pow(lag / taper_cycles, 2) / 2);
    }
    table = fourier(table, -1);
    double power = 0;
    for (complex& bin : table) {
        bin = std::sqrt(std::fmax(bin.real(), 0));
        power += std::norm(bin);
    }
    table = fourier(table, 1);
    fir_filter filter;
    for (int delay = 0; delay < shaping_taps; ++delay) {
        const complex tap = table[(delay + half) % shaping_taps] / std::sqrt(power * shaping_taps);
        filter.terms.push_back({-delay, std::complex<float>(tap), {}});
    }
    return filter;
}

const fir_filter& shaping(process_shape shape)
{
    static const std::array filters{design(process_shape::jakes), design(process_shape::gauss1),
                                    design(process_shape::gauss2), design(process_shape::flat)};
    return filters.at(static_cast<size_t>(shape));
}

constexpr std::array<double, instant::points> lagrange_scales()
{
    std::array<double, instant::points> scales{};
    for (int i = 0; i < instant::points; ++i) {
        scales[i] = 1;
        for (int other = 0; other < instant::points; ++other) {
            scales[i] /= other == i ? 1 : i - other;
        }
    }
    return scales;
}

} // namespace

instant::instant(double cycles) : first(static_cast<int64_t>(cycles * values_per_cycle)), weights()
{
    // Lagrange's weights, at a place between the middle two points.
    constexpr int middle = points / 2 - 1;
    static constexpr auto scales = lagrange_scales();
    const double place = cycles * values_per_cycle - first + middle;
    auto products = scales;
    double from_left = 1;
    double from_right = 1;
    for (int left = 0, right = points - 1; left < points; ++left, --right) {
        products[left] *= from_left;
        products[right] *= from_right;
        from_left *= place - left;
        from_right *= place - right;
    }
    std::copy(products.begin(), products.end(), weights.begin());
}

gaussian_process::gaussian_process(process_shape shape, random_stream random)
    : d_shaping(&shaping(shape)), d_random(random), d_scratch(1, batch),
      d_noise(1, shaping_taps, batch), d_values(1, instant::points, batch)
{
    // A full filter makes the process stationary from its first value.
    while (d_noise.end() < shaping_taps) {
        draw_noise();
    }
}

void gaussian_process::draw_noise()
{
    std::fill_n(d_scratch.re(0), batch, 0.0F);
    std::fill_n(d_scratch.im(0), batch, 0.0F);
    d_random.add_noise(1, batch, d_scratch.re(0), d_scratch.im(0));
    d_noise.append(d_scratch, batch);
}

void gaussian_process::extend()
{
    const int64_t start = d_noise.end();
    draw_noise();
    fir(*d_shaping, 0, batch, d_noise.re(0, start), d_noise.im(0, start), d_scratch.re(0),
        d_scratch.im(0));
    d_values.append(d_scratch, batch);
}

std::complex<float> gaussian_process::at(const instant& moment)
{
    while (d_values.end() < moment.first + instant::points) {
        extend();
    }
    const float* re = d_values.re(0, moment.first);
    const float* im = d_values.im(0, moment.first);
    std::complex<float> sum;
    for (int i = 0; i < instant::points; ++i) {
        sum += moment.weights[i] * std::complex<float>(re[i], im[i]);
    }
    return sum;
}

} // namespace gr::aofdm::channel
