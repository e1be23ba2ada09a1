// SPDX-License-Identifier: GPL-3.0-or-later
// A program written against the public headers of 0.1.0. It must compile and run unchanged with
// every later release. It leaves out allocation::read, whose bit_reader is not public.
#include <gnuradio/aofdm/allocation.h>
#include <gnuradio/aofdm/api.h>
#include <gnuradio/aofdm/coding.h>
#include <gnuradio/aofdm/constellation.h>
#include <gnuradio/aofdm/demodulator.h>
#include <gnuradio/aofdm/detector.h>
#include <gnuradio/aofdm/frame.h>
#include <gnuradio/aofdm/loading.h>
#include <gnuradio/aofdm/modulator.h>
#include <gnuradio/aofdm/waveform.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <iostream>
#include <map>
#include <memory>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

// Unlike assert, it also checks in a release build.
#define CHECK(...) check((__VA_ARGS__), #__VA_ARGS__, __LINE__)

namespace {

using namespace gr::aofdm;
using samples = std::vector<std::complex<float>>;

// A limit may rise.
static_assert(max_antennas >= 2 && max_users >= 32 && max_bits >= 10 && code_rate_count >= 5);
static_assert(max_payload_bytes >= 16384 && max_frame_samples >= 1 << 21);
static_assert(max_map_symbols >= 64 && max_map_bits >= 8);
static_assert(loading::max_bits >= 15 && loading::max_subcarriers >= 1 << 22);
static_assert(loading::min_snr <= 1e-60 && loading::max_snr >= 1e60);
static_assert(loading::max_total_power >= 1e100);

// Frames or a program's own soft bits depend on these.
static_assert(frame_numbers == 128 && link_header_bytes == 7 && body_crc_bytes == 4);
static_assert(max_boost == 4 && transmit_power == 0.0625F && soft_scale == 3 && soft_limit == 42);
static_assert(static_cast<int>(code_rate::none) == 0 && static_cast<int>(code_rate::r1_2) == 1 &&
              static_cast<int>(code_rate::r2_3) == 2 && static_cast<int>(code_rate::r3_4) == 3 &&
              static_cast<int>(code_rate::r5_6) == 4);

void check(bool holds, const char* condition, int line)
{
    if (!holds) {
        throw std::runtime_error("line " + std::to_string(line) + ": " + condition);
    }
}

bool near(double value, double expected, double tolerance = 1e-4)
{
    return std::abs(value - expected) <= tolerance;
}

template <typename Call>
bool is_refused(Call call)
{
    try {
        call();
    } catch (const std::invalid_argument&) {
        return true;
    }
    return false;
}

double energy(const samples& values)
{
    return std::accumulate(values.begin(), values.end(), 0.0,
                           [](double sum, auto value) { return sum + std::norm(value); });
}

std::vector<received_frame> receive(demodulator& receiver, const samples& sent)
{
    const size_t count = sent.size() / receiver.rx_antennas();
    const std::array<const std::complex<float>*, 2> rows{sent.data(), sent.data() + count};
    std::vector<received_frame> frames = receiver.process(rows.data(), count);
    for (const received_frame& frame : receiver.flush()) {
        frames.push_back(frame);
    }
    return frames;
}

/// 2 bits at power 1 on the lower half of the band, and 4 bits at power 4 on the upper half.
allocation two_halves(const std::vector<uint8_t>& owners = {})
{
    std::vector<uint8_t> bits(48, 2);
    std::vector<float> power(48, 1);
    std::fill_n(bits.rbegin(), 24, 4);
    std::fill_n(power.rbegin(), 24, 4);
    return owners.empty() ? allocation(bits, power) : allocation(bits, power, owners);
}

void use_waveforms()
{
    const waveform usual;
    CHECK(usual.fft_len() == 64 && usual.cp_len() == 16 && usual.symbol_len() == 80);
    CHECK(usual.tx_antennas() == 1 && usual.guards() == std::pair(6, 5));
    CHECK(usual.pilot_carriers() == std::vector<int>{-21, -7, 7, 21});
    CHECK(usual.data_count() == 48 && usual.data_carriers().front() == -26);

    const waveform own(128, 8, 2, std::pair(10, 9), std::vector<int>{-20, 20});
    CHECK(own.lowest_carrier() == -54 && own.highest_carrier() == 54);
    CHECK(own.symbol_len() == 136 && own.tx_antennas() == 2 && own.data_count() == 106);
    CHECK(is_refused([] { return waveform(0); }));
}

void use_codes()
{
    bit_vector bits(54);
    for (size_t i = 0; i < bits.size(); ++i) {
        bits[i] = i % 3 == 0;
    }
    const std::map<code_rate, int> lengths{{code_rate::none, 54},
                                           {code_rate::r1_2, 120},
                                           {code_rate::r2_3, 90},
                                           {code_rate::r3_4, 80},
                                           {code_rate::r5_6, 72}};
    for (const auto& [code, length] : lengths) {
        soft_vector soft;
        for (const uint8_t bit : encode(code, bits)) {
            soft.push_back(bit ? soft_limit : -soft_limit);
        }
        CHECK(encoded_length(code, 54) == length && static_cast<int>(soft.size()) == length);
        CHECK(decode(code, soft, 54) == bits);
    }
}

void use_constellations()
{
    for (int bits = 1; bits <= 10; ++bits) {
        const samples& points = constellation_points(bits);
        CHECK(points.size() == 1U << bits && near(energy(points) / points.size(), 1));
        const soft_vector soft = demap(bits, points, 1e4F);
        CHECK(soft.size() == points.size() * bits);
        for (size_t i = 0; i < soft.size(); ++i) {
            CHECK((soft[i] > 0) == (((i / bits) >> (i % bits) & 1) == 1));
        }
    }
}

void use_allocations()
{
    const allocation flat = allocation::uniform(48, 2);
    CHECK(flat.is_uniform() && !flat.is_shared() && flat.size() == 48);

    const allocation shaped = two_halves();
    CHECK(!shaped.is_uniform() && shaped.bits_per_symbol() == 144 && shaped.bits().back() == 4);
    CHECK(near(shaped.power().front(), 0.4, 0.01) && near(shaped.power().back(), 1.6, 0.01));
    const bit_vector& description = shaped.description();
    CHECK(map_bit_count(shaped) == static_cast<int>(description.size()) + 16);
    const uint32_t fingerprint = shaped.fingerprint();
    CHECK(fingerprint == 0x4e586201);
    CHECK(is_refused([] { return allocation({0, 0}, {1, 1}); }));
}

void use_loaders()
{
    const auto table = loading::level_table::from_gap({0, 2, 4}, 0);
    CHECK(table.levels() == std::vector<int>{0, 2, 4} && near(table.required_snr(4), 15));

    const std::array<double, 3> snr{30, 3, 15};
    std::array<int, 3> bits{};
    std::array<double, 3> power{};
    const loading::subcarriers plain{snr.data(), snr.size()};
    int passes = loading::maximize_rate(plain, table, 1.6, bits.data(), power.data());
    CHECK(passes >= 0 && bits == std::array{4, 0, 4} && near(power[0], 0.5));

    const std::array<double, 3> caps{0.2, 10, 10};
    const std::array<bool, 3> mask{false, false, true};
    const loading::subcarriers limited{snr.data(), snr.size(), caps.data(), mask.data()};
    CHECK(limited.snr == snr.data() && limited.count == 3);
    CHECK(limited.max_power == caps.data() && limited.mask == mask.data());
    const loading::level_table own({0, 2, 4}, {0, 1, 3, 7, 15});
    passes = loading::minimize_power(limited, own, 6, bits.data(), power.data());
    CHECK(passes >= 0 && bits == std::array{2, 4, 0} && near(power[1], 5));
    CHECK(is_refused([&] { loading::minimize_power(plain, own, 14, bits.data(), power.data()); }));
}

void use_defaults()
{
    frame_plan plan;
    CHECK(!plan.loading && plan.carried && plan.map_bits == 1 && plan.number == 0);
    plan.loading = std::make_shared<allocation>(allocation::uniform(48, 2));
    packet data;
    CHECK(data.code == code_rate::r1_2 && data.user == 0 && data.link_header.empty());
    data.payload = "hello";

    const waveform shape;
    const samples sent = modulator(shape).modulate(plan, {data});
    CHECK(frame_samples(shape, 2) == 480 && sent.size() == 480);
    CHECK(near(energy(sent) / sent.size(), transmit_power, 1e-3));

    demodulator receiver(shape);
    CHECK(receiver.rx_antennas() == 1 && receive(receiver, sent).at(0).payload == "hello");
    CHECK(!vector_instructions().empty());
}

void use_frames(sfbc_detector detector)
{
    const waveform shape(64, 16, 2);
    modulator sender(shape);
    demodulator receiver(shape, 2, detector);
    receiver.set_probed(true);
    receiver.stage_seconds();

    // These lists hold the order of the fields. The second frame only names the allocation.
    const auto shaped = std::make_shared<const allocation>(two_halves());
    const std::string payload(100, 'p');
    const packet data{payload, code_rate::r3_4, 0, "7 bytes"};
    const samples carried = sender.modulate({shaped, true, 2, 5}, {data});
    const samples named = sender.modulate({shaped, false, 2, 6}, {data});
    CHECK(named.size() < carried.size());

    const received_frame frame = receive(receiver, carried).at(0);
    CHECK(frame.addressed && frame.crc_ok && frame.payload == payload);
    CHECK(frame.link_header == "7 bytes" && frame.damaged_payload.empty());
    CHECK(frame.number == 5 && frame.code == code_rate::r3_4);
    CHECK(frame.loading && frame.loading->bits() == shaped->bits());
    CHECK(frame.held == shaped->fingerprint() && std::abs(frame.start_sample) <= 4);
    CHECK(frame.snr.size() == 48 && frame.snr.front() > 100 && frame.snr_db > 20);
    CHECK(near(frame.cfo_subcarriers, 0, 0.01) && near(frame.clock_ppm, 0, 50));
    CHECK(frame.response.size() == 2 * 2 * 53);
    CHECK(!frame.points.empty() && frame.points.size() % 48 == 0);
    CHECK(receive(receiver, named).at(0).payload == payload);

    const reception_counts counts = receiver.counts();
    CHECK(counts.samples == static_cast<int64_t>(carried.size() + named.size()) / 2);
    CHECK(counts.frames_passed == 2 && counts.bytes_passed == 200);
    CHECK(counts.frames_failed == 0 && counts.headers_failed == 0);
    const std::map<std::string, double> seconds = receiver.stage_seconds();
    CHECK(!seconds.empty());
}

void use_a_damaged_frame()
{
    const waveform shape;
    const frame_plan plan{std::make_shared<allocation>(allocation::uniform(48, 2))};
    const std::string first(100, 'a');
    const std::string second(100, 'b');
    modulator sender(shape);
    samples sent = sender.modulate(plan, {{first, code_rate::none, 0, {}}});
    const samples other = sender.modulate(plan, {{second, code_rate::none, 0, {}}});
    // The last symbol of another frame is as clean, but has the wrong CRC.
    std::copy_n(other.rbegin(), shape.symbol_len(), sent.rbegin());

    demodulator receiver(shape);
    const received_frame frame = receive(receiver, sent).at(0);
    CHECK(!frame.crc_ok && frame.payload.empty() && frame.damaged_payload.size() == 100);
    CHECK(receiver.counts().frames_failed == 1);
}

void use_a_shared_frame()
{
    std::vector<uint8_t> owners(48, 0);
    std::fill_n(owners.rbegin(), 24, 5);
    const auto shared = std::make_shared<const allocation>(two_halves(owners));
    CHECK(shared->is_shared() && shared->users() == std::vector<int>{0, 5});
    const allocation share = shared->share_of(5);
    CHECK(share.bits_per_symbol() == 96 && share.is_foreign(0) && !share.is_foreign(47));
    CHECK(directory_bit_count(*shared, true, 2) > directory_bit_count(*shared, false, 2));

    const waveform shape;
    const samples sent = modulator(shape).modulate(
        {shared}, {{"first", code_rate::r1_2, 0, {}}, {"sixth", code_rate::r5_6, 5, {}}});
    demodulator sixth(shape, 1, sfbc_detector::exact, 5);
    CHECK(receive(sixth, sent).at(0).payload == "sixth");
    demodulator absent(shape, 1, sfbc_detector::exact, 1);
    CHECK(!receive(absent, sent).at(0).addressed);
}

} // namespace

int main()
{
    try {
        use_waveforms();
        use_codes();
        use_constellations();
        use_allocations();
        use_loaders();
        use_defaults();
        use_frames(sfbc_detector::exact);
        use_frames(sfbc_detector::combiner);
        use_a_damaged_frame();
        use_a_shared_frame();
    } catch (const std::exception& error) {
        std::cerr << "The program of release 0.1.0 failed: " << error.what() << '\n';
        return 1;
    }
    std::cout << "The program of release 0.1.0 still works.\n";
}
