// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/delay_profile.h"
#include "vectorised.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::aofdm {

namespace {

// A delay is worth estimating if it holds this many times the noise.
constexpr float keep_threshold = 1.5F;

// Noise alone often outweighs that cost for a while. So an echo that lies apart from the other
// paths counts only if it gains this many times the cost of one delay.
constexpr float echo_evidence = 6;

// The profile's total excess over that cost must be this many times the noise of one delay.
constexpr float min_gain = 18;

// The taper's side lobes lie below this share of the peak.
constexpr float side_lobes = 1e-3F;

// The taper's main lobe makes a channel seem this many samples longer.
constexpr int main_lobe = 4;

/// The mean phase rotation, as a unit phasor, between values `step` apart.
cf mean_rotation(const cf* values, int count, int step)
{
    cf sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, values + step, values, count - step);
    sum += 1e-15F;
    return sum / std::sqrt(std::norm(sum) + 1e-36F);
}

} // namespace

delay_profile::delay_profile(const carrier_grid& grid)
    : d_grid(grid), d_size(grid.shape().fft_len()), d_period(d_size / grid.antennas()),
      d_taper(grid.bins()), d_fft(d_size), d_power(4 * d_size)
{
    for (int bin = 0; bin < grid.bins(); ++bin) {
        d_taper[bin] = 1 - std::cos(two_pi * (bin + 1) / (grid.bins() + 1));
    }
    std::fill_n(d_fft.get_inbuf(), d_size, cf{});
}

AOFDM_VECTORISED float delay_profile::measure(const spectra& first, const spectra& second,
                                              int rx_antennas)
{
    std::fill_n(d_power.begin(), d_size, 0.0F);
    const int dc = d_grid.dc_bin();
    float noise = 0;
    for (int rx = 0; rx < rx_antennas; ++rx) {
        for (int tx = 0; tx < d_grid.antennas(); ++tx) {
            const spectrum& sent = d_grid.training(0)[tx];
            cf* in = d_fft.get_inbuf();
            for (int bin = 0; bin < d_grid.bins(); ++bin) {
                in[bin] = d_taper[bin] * std::conj(first[rx][bin] + second[rx][bin]) * sent[bin];
            }
            // The hole at DC would spread over every delay.
            if (const int step = d_grid.antennas(); dc % step == tx) {
                const cf turn = mean_rotation(in, d_grid.bins(), step);
                in[dc] = 0.5F * (in[dc - step] * turn + in[dc + step] * std::conj(turn));
            }
            if (!d_grid.null_bins().empty()) {
                fill_nulls();
            }
            d_fft.execute();
            const cf* out = d_fft.get_outbuf();
            for (int delay = 0; delay < d_size; ++delay) {
                d_power[delay] += std::norm(out[delay]);
            }
        }
        const float* once = parts_of(first[rx]);
        const float* again = parts_of(second[rx]);
        const float* taper = d_taper.data();
        const auto change = [&](int part) { return squared(once[part] - again[part]); };
        noise += sum_over(d_grid.bins(), [&](int bin) {
            return squared(taper[bin]) * (change(2 * bin) + change(2 * bin + 1));
        });
    }
    for (int turn = 1; turn < 4; ++turn) {
        std::copy_n(d_power.begin(), d_size, d_power.begin() + turn * d_size);
    }
    return noise;
}

/// A notch would give each path side lobes that look like more paths. Iterative thresholding fills
/// it from the strongest delays, with a threshold that halves in each round.
AOFDM_VECTORISED void delay_profile::fill_nulls()
{
    constexpr int rounds = 12;
    cf* in = d_fft.get_inbuf();
    const cf* out = d_fft.get_outbuf();
    d_filled.assign(in, in + d_size);
    float threshold = 0;
    for (int round = 0; round < rounds; ++round) {
        d_fft.execute();
        for (int delay = 0; round == 0 && delay < d_size; ++delay) {
            threshold = std::max(threshold, std::norm(out[delay]));
        }
        threshold /= 2;
        // The FFT of the conjugate gives the inverse FFT.
        for (int delay = 0; delay < d_size; ++delay) {
            in[delay] =
                std::conj(out[delay]) * (std::norm(out[delay]) > threshold ? 1.0F / d_size : 0);
        }
        d_fft.execute();
        for (const int bin : d_grid.null_bins()) {
            d_filled[bin] = std::conj(out[bin]);
        }
        d_filled[d_grid.dc_bin()] = std::conj(out[d_grid.dc_bin()]);
        std::copy(d_filled.begin(), d_filled.end(), in);
    }
}

std::optional<delay_span> delay_profile::locate(const spectra& first, const spectra& second,
                                                int rx_antennas, int expected)
{
    const float random_noise = measure(first, second, rx_antennas);
    const float noise = std::max(random_noise, 1.5F * floor_level());
    int peak = expected;
    for (int delay = expected - d_period / 2; delay < expected + d_period / 2; ++delay) {
        peak = power_at(delay) > power_at(peak) ? delay : peak;
    }
    const float cost = keep_threshold * noise + 1e-7F * power_at(peak);
    float gain = power_at(peak) - cost;
    int earliest = find_edge(peak, -1, cost, gain);
    int latest = find_edge(peak, 1, cost, gain);
    if (!(gain > min_gain * noise)) {
        return {};
    }
    delay_span span;
    const float visible = std::max(side_lobes * power_at(peak), 5 * noise);
    place_window(earliest, latest, std::min(visible, power_at(peak)), span);
    // Paths that matter may hide under a floor above the noise, so cover the whole prefix.
    if (noise > 2 * random_noise) {
        earliest = std::min(earliest, span.window_shift);
        latest = std::max(latest, span.window_shift + d_grid.shape().guard_samples());
    }
    span.centre = (earliest + latest) / 2.0;
    span.width = latest - earliest + 1;
    return span;
}

float delay_profile::floor_level() const
{
    // One wrong bin, from DC or a tone, lies evenly on every delay and is the same in both copies.
    std::array<float, 16> picks{};
    for (size_t i = 0; i < picks.size(); ++i) {
        picks[i] = d_power[i * d_period / picks.size()];
    }
    std::nth_element(picks.begin(), picks.begin() + 4, picks.end());
    return picks[4];
}

int delay_profile::find_edge(int peak, int direction, float cost, float& gain) const
{
    int best = peak;
    double best_sum = 0;
    double sum = 0;
    for (int step = 1; step < d_period / 2; ++step) {
        sum += power_at(peak + direction * step) - cost;
        const int delay = peak + direction * step;
        if (sum > best_sum + (delay - direction == best ? 0 : echo_evidence * cost)) {
            best_sum = sum;
            best = delay;
        }
    }
    gain += static_cast<float>(best_sum);
    return best;
}

void delay_profile::place_window(int first, int last, float visible, delay_span& span) const
{
    const int prefix = d_grid.shape().guard_samples();
    // Of a channel longer than the prefix, give up the end that holds less power.
    float lost_before = 0;
    float lost_after = 0;
    while (first < last) {
        const bool too_long = last - first > prefix + main_lobe;
        if (power_at(first) < visible) {
            ++first;
        } else if (power_at(last) < visible) {
            --last;
        } else if (!too_long) {
            break;
        } else if (lost_before + power_at(first) < lost_after + power_at(last)) {
            lost_before += power_at(first++);
        } else {
            lost_after += power_at(last--);
        }
    }
    const auto local_peak = [&](int delay, int direction) {
        while (delay != (direction > 0 ? last : first) &&
               power_at(delay + direction) > power_at(delay)) {
            delay += direction;
        }
        return delay;
    };
    const int first_path = local_peak(first, 1);
    const int last_path = std::max(first_path, local_peak(last, -1));
    // Side lobes of several paths together can look like a weak path, which must not set the
    // timing.
    const float clear_level =
        20 * side_lobes *
        *std::max_element(&d_power[first + 2 * d_size], &d_power[last + 2 * d_size] + 1);
    int clear = first;
    while (power_at(clear) < clear_level) {
        ++clear;
    }
    span.first_path = local_peak(clear, 1);
    // The outermost peaks are exact where the paths only just fit; the edges see weak ones too.
    const int middle = static_cast<int>(std::floor((first + last - prefix + 1) / 2.0));
    const bool fits = last_path - prefix <= first_path;
    span.window_shift = fits ? std::clamp(middle, last_path - prefix, first_path) : middle;
}

} // namespace gr::aofdm
