// SPDX-License-Identifier: GPL-3.0-or-later
// The whole receiver, on a stream made of good frames, forged ones, raw values and damage.
#include "fuzz_input.h"
#include "phy/coding/pn_sequence.h"
#include "phy/framing/body_encoder.h"
#include "phy/framing/directory.h"
#include "phy/framing/header_codec.h"
#include "phy/framing/symbol_writer.h"
#include <gnuradio/aofdm/demodulator.h>

#include <algorithm>
#include <cstring>
#include <random>
#include <set>

using namespace gr::aofdm;

namespace {

/// Builds a stream of samples from the fuzzer's choices, and gives it to a demodulator.
class scene
{
public:
    explicit scene(fuzz_input& input)
        : d_input(input), d_shape(any_waveform()), d_modulator(d_shape), d_writer(d_shape)
    {
    }

    void add_something()
    {
        switch (d_input.number(0, 7)) {
        case 0:
            return add(good_frame());
        case 1:
            return add(forged_frame());
        case 2:
            return d_samples.resize(d_samples.size() + d_input.number(0, 255));
        case 3:
            return d_samples.resize(d_samples.size() -
                                    std::min<size_t>(d_samples.size(), d_input.number(0, 999)));
        case 4:
            return overwrite();
        default:
            return distort();
        }
    }

    void receive()
    {
        demodulator receiver(d_shape, d_input.number(1, 2),
                             static_cast<sfbc_detector>(d_input.number(0, 1)),
                             d_input.number(0, 2));
        receiver.set_probed(d_input.number(0, 1) == 1);
        const size_t piece = 1 + 17 * d_input.number(0, 255);
        const spectrum reversed(d_samples.rbegin(), d_samples.rend());
        const spectrum& second = d_input.number(0, 1) == 1 ? reversed : d_samples;
        for (size_t first = 0; first < d_samples.size(); first += piece) {
            const std::array<const cf*, 2> rows{&d_samples[first], &second[first]};
            check(receiver.process(rows.data(), std::min(piece, d_samples.size() - first)));
            check(d_input.number(0, 9) == 9 ? receiver.flush() : std::vector<received_frame>());
        }
        check(receiver.flush());
    }

private:
    waveform any_waveform()
    {
        constexpr std::array sizes{32, 33, 64, 100};
        const int size = sizes[d_input.number(0, 3)];
        const int prefix = d_input.number(0, size / 2);
        const int antennas = d_input.number(1, 2);
        const int guard = d_input.number(0, size / 4);
        const std::pair guards(guard, d_input.number(0, size / 4));
        const int window = d_input.number(0, prefix);
        std::vector<int> nulls;
        for (int notch = d_input.number(0, 2); notch > 0; --notch) {
            const int first = d_input.number(0, size - 1) - size / 2;
            for (int n = d_input.number(0, size / 3); n >= 0; --n) {
                nulls.push_back(std::min(first + n, (size - 1) / 2));
            }
        }
        try {
            return waveform(size, prefix, antennas, guards, {}, window, nulls);
        } catch (const std::invalid_argument&) {
            return waveform(size, prefix, antennas);
        }
    }

    std::vector<cf> good_frame()
    {
        const int users = d_input.number(1, 3);
        std::vector<uint8_t> bits(d_shape.data_count(), d_input.number(1, max_bits));
        std::vector<uint8_t> owners;
        std::vector<float> power(bits.size(), 1);
        for (size_t n = d_input.number(3, 60); n < bits.size(); ++n) {
            bits[n] = d_input.number(0, max_bits);
            power[n] = 1.0F / d_input.number(1, 256);
        }
        for (size_t n = 0; users > 1 && n < bits.size(); ++n) {
            owners.push_back(n % users);
        }
        frame_plan plan{std::make_shared<allocation>(bits, power, owners), d_input.number(0, 3) < 3,
                        d_input.number(1, max_map_bits), d_input.byte()};
        if (d_input.number(0, 2) > 0) {
            plan.midamble_period = midamble_periods.at(d_input.number(0, 15));
            std::vector<block_body> bodies;
            bodies.reserve(users);
            for (int user = 0; user < users; ++user) {
                bodies.push_back(any_body(user));
            }
            return d_modulator.modulate_blocks(plan, bodies);
        }
        const std::string& payload = any_payload();
        std::vector<packet> packets(users,
                                    {payload, static_cast<code_rate>(d_input.number(0, 4)), 0, {}});
        for (int user = 0; user < users; ++user) {
            packets[user].user = user;
        }
        return d_modulator.modulate(plan, packets);
    }

    const std::string& any_payload()
    {
        return *d_sent.emplace(d_input.number(1, 100), d_input.byte()).first;
    }

    block_body any_body(int user)
    {
        const block_stream stream{1, static_cast<uint16_t>(d_input.number(-1, 1)),
                                  d_input.number(0, 3) < 3};
        block_body body{user, {}, stream, 1 << d_input.number(0, 3)};
        for (int count = d_input.number(1, 3); count > 0; --count) {
            const std::string& bytes = any_payload();
            const int bits = 8 * (static_cast<int>(bytes.size()) + block_crc_bytes);
            body.blocks.push_back({bytes, static_cast<code_rate>(6 - d_input.number(0, 6)),
                                   d_input.number(0, 1) * d_input.number(0, 9999),
                                   1 + bits * (15 - d_input.number(0, 15)) / 8,
                                   d_input.number(-1, 2)});
        }
        return body;
    }

    /// A header of any fields, then a map, directory or control section of any bits, each with a
    /// check that holds.
    std::vector<cf> forged_frame()
    {
        const auto header =
            frame_header::read(d_input.header_bits().data()).value_or(frame_header{});
        if (header.version == 2 && header.form == allocation_form::uniform) {
            return forged_body(header);
        }
        const int symbols = std::min(header.map_symbols(), 30);
        d_writer.start(frame_samples(d_shape, symbols));
        put(1, header_codec(d_shape).encode(header), header_symbols(d_shape));
        if (symbols > 0) {
            bit_vector bits =
                d_input.bits(std::clamp(map_capacity(header, d_shape.data_count()) - 16, 0, 20000));
            seal_directory(bits);
            put(header.map_bits(), encode(map_code, bits), symbols);
        }
        return d_writer.finish();
    }

    std::vector<cf> forged_body(const frame_header& header)
    {
        const symbol_mapper mapper(allocation::uniform(d_shape.data_count(), header.detail),
                                   header.body_order());
        const body_layout layout(mapper, header.control.coded_bits());
        bit_vector bits = d_input.bits(header.control.bits() - 16);
        control_section::seal(bits, header.crc_seed(mapper.loading()));
        bit_vector coded(static_cast<size_t>(layout.symbols()) * layout.bits_per_symbol());
        body_encoder().put_control(layout, bits, header.control.repeats, coded.data());
        xor_sequence(coded.data(), static_cast<int>(coded.size()), scrambler_start(header.number));
        const int symbols = std::min(layout.symbols(), 30);
        d_writer.start(frame_samples(d_shape, symbols));
        put(1, header_codec(d_shape).encode(header), header_symbols(d_shape));
        put(header.detail, coded, symbols, header.body_order());
        return d_writer.finish();
    }

    void put(int bits, bit_vector coded, int symbols, bit_order order = bit_order::mixed)
    {
        symbol_mapper mapper(allocation::uniform(d_shape.data_count(), bits), order);
        coded.resize(symbols * mapper.bits_per_symbol());
        spectrum data(d_shape.data_count());
        for (int symbol = 0; symbol < symbols; ++symbol) {
            mapper.map_loaded(&coded[symbol * mapper.bits_per_symbol()], data.data());
            d_writer.write(data.data());
        }
    }

    void add(const std::vector<cf>& frame)
    {
        const size_t length = frame.size() / d_shape.tx_antennas();
        for (size_t n = 0; n < length; ++n) {
            d_samples.push_back(frame[n] + frame[frame.size() - length + n]);
        }
    }

    size_t recent()
    {
        return d_samples.size() - std::min<size_t>(d_samples.size(), d_input.number(0, 4000));
    }

    void overwrite()
    {
        std::array<uint8_t, sizeof(cf)> raw{};
        for (uint8_t& byte : raw) {
            byte = d_input.byte();
        }
        std::array<float, 2> parts{};
        std::memcpy(parts.data(), raw.data(), raw.size());
        const size_t first = recent();
        const size_t count = std::min<size_t>(d_samples.size() - first, d_input.byte());
        std::fill_n(d_samples.data() + first, count, cf(parts[0], parts[1]));
    }

    /// Gain, an echo, a sweeping carrier and noise, on the last so many samples.
    void distort()
    {
        const float gain = std::pow(2.0F, static_cast<int8_t>(d_input.byte()) / 2.0F);
        const float echo = d_input.byte() / 200.0F;
        const size_t delay = d_input.number(0, 80);
        const double turn = static_cast<int8_t>(d_input.byte()) / 100.0;
        const double sweep = std::pow(d_input.byte() / 2550.0, 3);
        const float noise = d_input.byte() / 255.0F;
        std::minstd_rand random(d_input.byte());
        std::uniform_real_distribution<float> part(-noise, noise);
        const size_t first = std::max(recent(), delay);
        for (size_t n = d_samples.size(); n-- > first;) {
            const auto time = static_cast<double>(n - first);
            const cf carrier(std::polar<double>(gain, (turn + sweep * time) * time));
            d_samples[n] =
                (d_samples[n] + echo * d_samples[n - delay] + cf(part(random), part(random))) *
                carrier;
        }
    }

    void check(const std::vector<received_frame>& frames) const
    {
        for (const received_frame& frame : frames) {
            expect(!frame.crc_ok || frame.version == 2 || d_sent.count(frame.payload) == 1);
            for (const received_block& block : frame.blocks) {
                expect(block.passed ? d_sent.count(block.bytes) == 1 : block.information >= 0);
            }
            expect(std::isfinite(frame.snr_db + frame.cfo_subcarriers + frame.clock_ppm +
                                 frame.doppler));
            for (const float snr : frame.snr) {
                expect(std::isfinite(snr) && snr >= 0);
            }
        }
    }

    fuzz_input& d_input;
    waveform d_shape;
    modulator d_modulator;
    symbol_writer d_writer;
    spectrum d_samples;
    std::set<std::string> d_sent;
};

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t count)
{
    fuzz_input input(bytes, count);
    scene air(input);
    for (int steps = input.number(1, 10); steps > 0; --steps) {
        air.add_something();
    }
    air.receive();
    return 0;
}
