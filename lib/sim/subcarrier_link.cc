// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/dsp/random.h"
#include "phy/coding/bits.h"
#include "phy/coding/viterbi.h"
#include "phy/mapping/symbol_mapper.h"
#include "phy/mimo/sfbc.h"
#include "require.h"
#include "sim/float_decoder.h"
#include "sim/ldpc_frame.h"
#include "vectorised.h"
#include <gnuradio/aofdm/internal/subcarrier_link.h>

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <cmath>

namespace gr::aofdm {

namespace {

constexpr int64_t max_frame_bits = 1 << 26;

void draw_bits(uint64_t seed, int count, bit_vector& bits)
{
    channel::random_stream random(seed, channel::purpose::noise, 1);
    constexpr int bytes_a_draw = 6;
    bits.resize(count + 8 * bytes_a_draw);
    std::array<uint8_t, sizeof(uint64_t)> bytes{};
    for (int first = 0; first < count; first += 8 * bytes_a_draw) {
        boost::endian::store_little_u64(bytes.data(),
                                        static_cast<uint64_t>(random.uniform() * 0x1p48));
        unpack_bytes(bytes.data(), bytes_a_draw, &bits[first]);
    }
    bits.resize(count);
}

AOFDM_VECTORISED int count_differences(const uint8_t* a, const uint8_t* b, int count)
{
    int differences = 0;
    for (int i = 0; i < count; ++i) {
        differences += a[i] ^ b[i];
    }
    return differences;
}

AOFDM_VECTORISED void through_channel(const spectra& gains, const spectra& sent, int antennas,
                                      const float* __restrict noise_re,
                                      const float* __restrict noise_im, int count,
                                      cf* __restrict received)
{
    for (int tx = 0; tx < antennas; ++tx) {
        const cf* __restrict gain = gains[tx].data();
        const cf* __restrict point = sent[tx].data();
        for (int n = 0; n < count; ++n) {
            received[n] =
                gain[n] * point[n] + (tx == 0 ? cf(noise_re[n], noise_im[n]) : received[n]);
        }
    }
}

AOFDM_VECTORISED void scale(const float* __restrict factors, int count, cf* __restrict values)
{
    for (int n = 0; n < count; ++n) {
        values[n] *= factors[n];
    }
}

/// A frame's allocation rounds its power, so the exact power is put on outside the mapper.
AOFDM_VECTORISED void set_boosts(const uint8_t* __restrict bits, const float* __restrict mapped,
                                 int count, float* __restrict power, float* __restrict boost,
                                 float* __restrict unboost)
{
    constexpr float tiny = 1e-30F;
    for (int n = 0; n < count; ++n) {
        power[n] *= bits[n] > 0 ? 1.0F : 0.0F;
        boost[n] = std::sqrt(power[n] / at_least(mapped[n], tiny));
        unboost[n] = boost[n] / at_least(boost[n] * boost[n], tiny);
    }
}

AOFDM_VECTORISED void add_path(cf gain, const cf* __restrict turns, int count,
                               cf* __restrict response)
{
    for (int n = 0; n < count; ++n) {
        response[n] += gain * turns[n];
    }
}

} // namespace

/// Past `choose`, every array holds the subcarriers in use alone, packed together.
struct subcarrier_link::state {
    state(int width, int tx, int rx, sfbc_detector chosen)
        : subcarriers(width), tx_antennas(tx), rx_antennas(rx), detector(chosen),
          gains(make_response(width)), sent(make_spectra(width)), received(make_spectra(width)),
          data(padded(width)), power(width), boost(width), unboost(width), snr(width), re(width),
          im(width)
    {
        noise.fill(std::vector<float>(padded(width), 1));
    }

    /// Keeps the subcarriers, or the pairs, that have bits.
    void choose(const uint8_t* bits, bit_order order = bit_order::mixed)
    {
        if (mapper && mapper->order() == order &&
            std::equal(chosen_bits.begin(), chosen_bits.end(), bits, bits + subcarriers)) {
            return;
        }
        chosen_bits.clear();
        mapper.reset();
        used.clear();
        bit_vector packed;
        for (int n = 0; n < subcarriers; ++n) {
            if (bits[n] > 0 || (tx_antennas == 2 && bits[n ^ 1] > 0)) {
                used.push_back(n);
                packed.push_back(bits[n]);
            }
        }
        if (!used.empty()) {
            mapper.emplace(allocation(packed, std::vector<float>(used.size(), 1)), order);
            if (bins.size() != used.size()) {
                bins = every_bin(used.size());
                receiver.emplace(bins, tx_antennas, rx_antennas, detector);
            }
        }
        chosen_bits.assign(bits, bits + subcarriers);
    }

    template <typename T>
    void pack(const T* all, T* packed) const
    {
        if (static_cast<int>(used.size()) == subcarriers) {
            std::copy_n(all, subcarriers, packed);
        } else {
            std::transform(used.begin(), used.end(), packed, [&](int n) { return all[n]; });
        }
    }

    void prepare(const cf* response, const float* wanted_power)
    {
        for (int rx = 0; rx < rx_antennas; ++rx) {
            for (int tx = 0; tx < tx_antennas; ++tx, response += subcarriers) {
                pack(response, gains[rx][tx].data());
            }
        }
        pack(wanted_power, power.data());
        const allocation& mapped = mapper->loading();
        set_boosts(mapped.bits().data(), mapped.power().data(), mapped.size(), power.data(),
                   boost.data(), unboost.data());
        receiver->prepare(gains, noise, power.data());
        for (size_t n = 0; n < used.size(); ++n) {
            snr[n] = receiver->snr()[n] * boost[n] * boost[n];
        }
        mapper->set_snr(snr.data());
    }

    /// Leaves the equalised points in `data`.
    void send_symbol(const uint8_t* symbol_bits, channel::random_stream& random)
    {
        const int count = static_cast<int>(used.size());
        cf* points = tx_antennas == 1 ? sent[0].data() : data.data();
        mapper->map_loaded(symbol_bits, points);
        scale(boost.data(), count, points);
        if (tx_antennas == 2) {
            sfbc_encode(points, bins, sent);
        }
        for (int rx = 0; rx < rx_antennas; ++rx) {
            std::fill_n(re.begin(), count, 0.0F);
            std::fill_n(im.begin(), count, 0.0F);
            random.add_noise(1, count, re.data(), im.data());
            through_channel(gains[rx], sent, tx_antennas, re.data(), im.data(), count,
                            received[rx].data());
        }
        receiver->apply(received, data.data());
        scale(unboost.data(), count, data.data());
    }

    /// Chooses the bits, and returns how many coded bits a frame then holds.
    int make_room(const uint8_t* bits, int symbols, bit_order order = bit_order::mixed)
    {
        choose(bits, order);
        const int step = mapper ? mapper->bits_per_symbol() : 0;
        require(symbols >= 1 && int64_t{symbols} * step <= max_frame_bits, "a frame has ", symbols,
                " symbols of ", step, " bits; it must have a symbol, and at most 2**26 bits");
        return symbols * step;
    }

    /// Sends `coded`, and leaves its soft bits in `soft`.
    void send_coded(channel::random_stream& random)
    {
        soft.resize(coded.size());
        for (size_t first = 0; first < coded.size(); first += mapper->bits_per_symbol()) {
            send_symbol(&coded[first], random);
            mapper->demap(data.data(), &soft[first]);
        }
    }

    /// Sends `coded`, and returns the `count` bits that are decoded from it.
    const uint8_t* send_block(code_rate code, int count, channel::random_stream& random)
    {
        const int length = static_cast<int>(coded.size());
        const int step = mapper->bits_per_symbol();
        if (input == decoder_input::unweighted) {
            float_soft.resize(length);
            for (int first = 0; first < length; first += step) {
                send_symbol(&coded[first], random);
                demap_unweighted(mapper->loading().bits(), data.data(), snr.data(),
                                 &float_soft[first]);
            }
            return float_decoder.decode(code, float_soft.data(), count);
        }
        send_coded(random);
        if (input == decoder_input::hard) {
            for (int8_t& value : soft) {
                value = std::clamp<int8_t>(value, -1, 1);
            }
        }
        decoder.start(code, count);
        return decoder.decode(soft.data(), length);
    }

    const int subcarriers;
    const int tx_antennas;
    const int rx_antennas;
    const sfbc_detector detector;
    decoder_input input = decoder_input::weighted;

    bit_vector chosen_bits;
    std::vector<int> used;
    std::vector<int> bins;
    std::optional<symbol_mapper> mapper;
    std::optional<equalizer> receiver;
    convolutional_encoder encoder;
    viterbi_decoder decoder;
    float_viterbi_decoder float_decoder;
    ldpc_frame ldpc;

    channel_response gains;
    noise_spectra noise;
    spectra sent;
    spectra received;
    spectrum data;
    std::vector<float> power;
    std::vector<float> boost;
    std::vector<float> unboost;
    std::vector<float> snr;
    std::vector<float> re;
    std::vector<float> im;
    bit_vector message;
    bit_vector coded;
    soft_vector soft;
    std::vector<float> float_soft;
};

subcarrier_link::subcarrier_link(int subcarriers, int tx_antennas, int rx_antennas,
                                 sfbc_detector detector, decoder_input input)
{
    require(std::min(tx_antennas, rx_antennas) >= 1 &&
                std::max(tx_antennas, rx_antennas) <= max_antennas,
            "the antennas are ", tx_antennas, "x", rx_antennas, "; each end must have 1 or 2");
    require(subcarriers >= 1 && subcarriers % tx_antennas == 0, "there are ", subcarriers,
            " subcarriers; there must be some, and two antennas need an even number");
    d_state = std::make_unique<state>(subcarriers, tx_antennas, rx_antennas, detector);
    d_state->input = input;
}

subcarrier_link::~subcarrier_link() = default;

void subcarrier_link::detected_snr(const cf* response, float* snr)
{
    state& s = *d_state;
    s.choose(bit_vector(s.subcarriers, 1).data());
    s.prepare(response, s.noise[0].data());
    std::copy_n(s.receiver->snr().begin(), s.subcarriers, snr);
}

subcarrier_link::outcome subcarrier_link::send(const cf* response, const uint8_t* bits,
                                               const float* power, code_rate code, int symbols,
                                               uint64_t seed)
{
    state& s = *d_state;
    const int room = s.make_room(bits, symbols);
    const int count = steps_within(code, room) - trellis_steps(code, 0);
    if (count <= 0) {
        return {};
    }
    s.prepare(response, power);

    channel::random_stream random(seed, channel::purpose::noise);
    draw_bits(seed, count, s.message);
    s.encoder.encode_block(code, s.message, s.coded);
    s.coded.resize(room);
    const uint8_t* decoded = s.send_block(code, count, random);
    return {count, count_differences(decoded, s.message.data(), count)};
}

subcarrier_link::outcome subcarrier_link::send(const cf* response, const uint8_t* bits,
                                               const float* power, double rate, int symbols,
                                               uint64_t seed)
{
    state& s = *d_state;
    require(rate >= 0.1 && rate <= 1, "the LDPC code's rate is ", rate, "; it must be 0.1 to 1");
    require(s.input == decoder_input::weighted, "the LDPC decoder needs weighted soft bits");
    const int room = s.make_room(bits, symbols, bit_order::by_reliability);
    if (room * rate < 1) {
        return {};
    }
    s.ldpc.plan(*s.mapper, symbols, rate);
    s.prepare(response, power);

    const int count = s.ldpc.message_length();
    draw_bits(seed, count, s.message);
    s.coded.resize(room);
    s.ldpc.encode(s.message.data(), s.coded.data());
    channel::random_stream random(seed, channel::purpose::noise);
    s.send_coded(random);
    return {count, count_differences(s.ldpc.decode(s.soft.data()), s.message.data(), count)};
}

void sum_paths(const cf* gains, const cf* turns, int paths, int subcarriers, cf* response)
{
    std::fill_n(response, subcarriers, cf{});
    for (int path = 0; path < paths; ++path, turns += subcarriers) {
        add_path(gains[path], turns, subcarriers, response);
    }
}

} // namespace gr::aofdm
