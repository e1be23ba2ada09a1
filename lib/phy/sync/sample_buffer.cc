// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/sample_buffer.h"
#include "vectorised.h"

#include <algorithm>

namespace gr::aofdm {

sample_buffer::sample_buffer(int antennas, int silence, int longest_pulse)
    : d_antennas(antennas),
      d_samples({spectrum(silence), spectrum(silence)}), d_blankers{pulse_blanker(longest_pulse),
                                                                    pulse_blanker(longest_pulse)},
      d_first(-silence), d_needed(-silence)
{
}

AOFDM_VECTORISED void sample_buffer::append(const per_antenna<const cf*>& samples, int count)
{
    constexpr float largest = 1e15F;
    make_room(count);
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        const auto* __restrict in = reinterpret_cast<const float*>(samples[antenna]);
        auto* __restrict out = reinterpret_cast<float*>(&d_samples[antenna][d_end - d_first]);
        for (int i = 0; i < 2 * count; ++i) {
            out[i] = std::abs(in[i]) < largest ? in[i] : 0;
        }
    }
    d_end += count;
    blank_pulses();
}

void sample_buffer::append_zeros(int count)
{
    make_room(count);
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        std::fill_n(&d_samples[antenna][d_end - d_first], count, cf{});
    }
    d_end += count;
    blank_pulses();
}

void sample_buffer::drop_last(int count)
{
    d_end -= count;
    for (pulse_blanker& blanker : d_blankers) {
        blanker.restart(d_end);
    }
}

void sample_buffer::blank_pulses()
{
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        pulse_blanker& blanker = d_blankers[antenna];
        blanker.check(d_samples[antenna].data() + (blanker.checked() - d_first), d_end);
    }
}

void sample_buffer::make_room(int count)
{
    const auto capacity = static_cast<int64_t>(d_samples[0].size());
    if (d_end - d_first + count <= capacity) {
        return;
    }
    const int64_t first = std::clamp(d_needed, d_first, d_end);
    const int64_t kept = d_end - first;
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        spectrum& samples = d_samples[antenna];
        if (first > d_first) {
            std::copy_n(samples.begin() + (first - d_first), kept, samples.begin());
        }
        // With half of it spare, moving the rest to the front stays rare.
        samples.resize(std::max(capacity, 2 * (kept + count)));
    }
    d_first = first;
}

} // namespace gr::aofdm
