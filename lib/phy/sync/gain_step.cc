// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/gain_step.h"
#include "phy/common/phasors.h"

namespace gr::aofdm {

namespace {

// On fewer bins, some step would explain any error.
constexpr size_t min_bins = 8;

// A true step leaves little more than the steady noise, or a small share of a large error. A tone
// beside the band can be explained in part, but leaves more.
constexpr float max_left_noise = 3;
constexpr float max_left_share = 0.02F;

} // namespace

std::optional<gain_step> find_gain_step(const cf* window, int size,
                                        const std::vector<known_bin>& bins)
{
    if (bins.size() < min_bins) {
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
    const float steady_energy = max_left_noise * static_cast<float>(bins.size());
    const float max_left =
        std::max(max_left_share * error_energy, std::min(steady_energy, error_energy / 2));
    float max_explained = error_energy - max_left;
    for (int n = 0; n < size; ++n) {
        const cf change = match[n] / energy[n];
        // Scaling samples down also shrinks their noise, which is no evidence of a step.
        const float scaled = static_cast<float>(bins.size()) * (size - n) / size;
        const float shrinkage = scaled * std::log(std::min(std::norm(1.0F + change), 1.0F));
        const float explained = std::norm(change) * energy[n];
        if (explained > max_explained && explained + shrinkage > error_energy / 2) {
            max_explained = explained;
            best = {n, 1.0F + change};
        }
    }
    return best;
}

} // namespace gr::aofdm
