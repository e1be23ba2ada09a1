// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/gain_step.h"
#include "phy/phasors.h"

namespace gr::aofdm {

namespace {

// On this many bins, the best step seldom explains this share of white noise.
constexpr size_t fewest_bins = 8;
constexpr float least_explained = 0.7F;

} // namespace

std::optional<gain_step> find_gain_step(const cf* window, int size,
                                        const std::vector<known_bin>& bins)
{
    if (bins.size() < fewest_bins) {
        return {};
    }
    // With tail[n] a bin's sum over the samples from n on, a step there adds (correction - 1)
    // tail[n].
    spectrum tail(size);
    spectrum match(size);
    std::vector<float> energy(size, 1e-20F);
    float error_energy = 0;
    for (const known_bin& bin : bins) {
        fill_phasors(tail.data(), size, 0, -two_pi * bin.index / size);
        cf sum;
        for (int n = size - 1; n >= 0; --n) {
            tail[n] = sum += window[n] * tail[n];
        }
        const cf error = bin.expected - sum;
        error_energy += bin.inverse_noise * std::norm(error);
        for (int n = 0; n < size; ++n) {
            match[n] += bin.inverse_noise * error * std::conj(tail[n]);
            energy[n] += bin.inverse_noise * std::norm(tail[n]);
        }
    }
    std::optional<gain_step> best;
    float most_explained = least_explained * error_energy;
    for (int n = 0; n < size; ++n) {
        const cf change = match[n] / energy[n];
        if (const float explained = std::norm(change) * energy[n]; explained > most_explained) {
            most_explained = explained;
            best = {n, 1.0F + change};
        }
    }
    return best;
}

} // namespace gr::aofdm
