// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/radio.h"

namespace gr::aofdm::channel {

namespace {

/// The Q branch has `gain_db` more gain than I and leans toward it. The total power is kept.
void add_iq_imbalance(double gain_db, double phase_deg, int count, float* re, float* im)
{
    const double gain = std::pow(10, gain_db / 20);
    const double phase = two_pi * phase_deg / 360;
    const float i_from_i = std::sqrt(2 / (1 + gain * gain));
    const float q_from_q = i_from_i * gain * std::cos(phase);
    const float q_from_i = i_from_i * gain * std::sin(phase);
    for (int i = 0; i < count; ++i) {
        im[i] = q_from_q * im[i] + q_from_i * re[i];
        re[i] *= i_from_i;
    }
}

/// A two's-complement converter whose full scale is 1.
void quantize(int bits, int count, float* values)
{
    const float levels = 1 << (bits - 1);
    for (int i = 0; i < count; ++i) {
        values[i] = std::clamp(std::rint(values[i] * levels), -levels, levels - 1) / levels;
    }
}

} // namespace

void rapp_amplifier(double backoff_db, planar& samples, int count)
{
    const float per_saturation = samples.rows() / (transmit_power * std::pow(10, backoff_db / 10));
    for (int row = 0; row < samples.rows(); ++row) {
        float* re = samples.re(row);
        float* im = samples.im(row);
        for (int i = 0; i < count; ++i) {
            const float drive = (re[i] * re[i] + im[i] * im[i]) * per_saturation;
            const float gain = 1 / std::sqrt(std::sqrt(1 + drive * drive));
            re[i] *= gain;
            im[i] *= gain;
        }
    }
}

front_end::front_end(const settings& chosen, int capacity)
    : d_radio(chosen.radio),
      d_phase_step(std::sqrt(two_pi * d_radio.phase_noise_hz / chosen.sample_rate)),
      d_phase_random(chosen.seed, purpose::phase_noise)
{
    if (chosen.cfo_hz != 0) {
        d_carrier_offset.emplace(chosen.cfo_hz / chosen.sample_rate);
    }
    if (d_radio.interferer_db) {
        d_interferer.emplace(chosen, capacity);
    }
    const double dc_power = d_radio.dc_db ? transmit_power * std::pow(10, *d_radio.dc_db / 10) : 0;
    for (int rx = 0; rx < chosen.rx_antennas; ++rx) {
        d_noise.emplace_back(chosen.seed, purpose::noise, rx);
        d_dc[rx] = std::sqrt(dc_power) * random_stream(chosen.seed, purpose::dc_phase, rx).phasor();
    }
}

void front_end::add_phase_noise(planar& samples, int count)
{
    for (int i = 0; i < count; ++i) {
        d_phase += d_phase_step * d_phase_random.normal();
        if (std::fabs(d_phase) > two_pi) {
            d_phase = std::remainder(d_phase, two_pi);
        }
        const sample turn = std::polar(1.0F, static_cast<float>(d_phase));
        for (int row = 0; row < samples.rows(); ++row) {
            rotator::turn(samples.re(row)[i], samples.im(row)[i], turn.real(), turn.imag());
        }
    }
}

void front_end::apply(planar& samples, int count, float noise_power)
{
    if (d_carrier_offset) {
        d_carrier_offset->apply(samples, count);
    }
    if (d_phase_step != 0) {
        add_phase_noise(samples, count);
    }
    if (d_interferer) {
        d_interferer->add_to(samples, count);
    }
    for (int row = 0; row < samples.rows(); ++row) {
        float* re = samples.re(row);
        float* im = samples.im(row);
        if (noise_power != 0) {
            d_noise[row].add_noise(noise_power, count, re, im);
        }
        if (d_radio.iq_gain_db != 0 || d_radio.iq_phase_deg != 0) {
            add_iq_imbalance(d_radio.iq_gain_db, d_radio.iq_phase_deg, count, re, im);
        }
        if (d_radio.dc_db) {
            const sample dc = d_dc[row];
            for (int i = 0; i < count; ++i) {
                re[i] += dc.real();
                im[i] += dc.imag();
            }
        }
        if (d_radio.adc_bits) {
            quantize(*d_radio.adc_bits, count, re);
            quantize(*d_radio.adc_bits, count, im);
        }
    }
}

} // namespace gr::aofdm::channel
