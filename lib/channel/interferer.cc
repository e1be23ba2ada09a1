// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/interferer.h"

namespace gr::aofdm::channel {

interferer::interferer(const settings& chosen, int capacity)
    : d_cycles_per_sample(chosen.radio.interferer_width_hz / 2 / chosen.sample_rate),
      d_envelope(process_shape::flat, random_stream(chosen.seed, purpose::interferer, 0)),
      d_shift(chosen.radio.interferer_center_hz / chosen.sample_rate), d_signal(1, capacity)
{
    const double power = transmit_power * std::pow(10, chosen.radio.interferer_db.value() / 10);
    random_stream random(chosen.seed, purpose::interferer, 1);
    for (sample& gain : d_gains) {
        gain = sample(std::sqrt(power) * random.phasor());
    }
}

void interferer::add_to(planar& samples, int count)
{
    float* re = d_signal.re(0);
    float* im = d_signal.im(0);
    for (int i = 0; i < count; ++i, ++d_index) {
        const sample value =
            d_cycles_per_sample == 0 ? 1 : d_envelope.at(instant(d_index * d_cycles_per_sample));
        re[i] = value.real();
        im[i] = value.imag();
    }
    d_shift.apply(d_signal, count);
    for (int row = 0; row < samples.rows(); ++row) {
        const sample gain = d_gains[row];
        for (int i = 0; i < count; ++i) {
            samples.re(row)[i] += gain.real() * re[i] - gain.imag() * im[i];
            samples.im(row)[i] += gain.real() * im[i] + gain.imag() * re[i];
        }
    }
}

} // namespace gr::aofdm::channel
