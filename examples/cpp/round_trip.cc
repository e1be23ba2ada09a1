// SPDX-License-Identifier: GPL-3.0-or-later
// Sends one packet through the modem, with more bits on the lower half of the band.
#include <gnuradio/aofdm/demodulator.h>
#include <gnuradio/aofdm/modulator.h>

#include <iostream>

int main()
{
    using namespace gr::aofdm;
    const waveform shape;
    std::vector<uint8_t> bits(shape.data_count(), 2);
    std::fill_n(bits.begin(), bits.size() / 2, 6);
    frame_plan plan;
    plan.loading = std::make_shared<allocation>(bits, std::vector<float>(bits.size(), 1));

    const auto samples = modulator(shape).modulate(plan, {{"hello", code_rate::r3_4, 0, {}}});
    const auto* antenna = samples.data();
    const auto frames = demodulator(shape).process(&antenna, samples.size());

    for (const received_frame& frame : frames) {
        std::cout << frame.payload << ", in " << samples.size() << " samples\n";
    }
    return frames.size() == 1 && frames[0].crc_ok ? 0 : 1;
}
