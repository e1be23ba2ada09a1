// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/allocation.h>

#include <memory>
#include <string>
#include <string_view>

namespace gr::aofdm {

/// Frames are numbered modulo this.
constexpr int frame_numbers = 128;

/// The size of the header that retransmission puts before a payload.
constexpr int link_header_bytes = 7;

constexpr int body_crc_bytes = 4;

/// The most symbols in a map, the section of a frame that carries an allocation.
constexpr int max_map_symbols = 64;

/// The most bits per subcarrier in a map.
constexpr int max_map_bits = 8;

/// How to send one frame.
struct frame_plan {
    /// Must not be null.
    std::shared_ptr<const allocation> loading;
    /// Whether the frame carries the allocation, or only its fingerprint.
    bool carried = true;
    /// Bits per subcarrier, 1 to max_map_bits, in the map or in a shared frame's directory.
    int map_bits = 1;
    /// Sent modulo frame_numbers.
    int number = 0;
};

/// One user's data in a frame.
struct packet {
    /// 1 to max_payload_bytes bytes. The packet does not own them.
    std::string_view payload;
    code_rate code = code_rate::r1_2;
    int user = 0;
    /// Empty, or link_header_bytes bytes.
    std::string_view link_header;
};

/// A run of symbols with more noise than the rest of the frame, such as interference causes.
struct noise_burst {
    /// Its first symbol, counted from the frame's start.
    int symbol = 0;
    /// Its noise over the steady noise, on which the frame's SNRs are based.
    float rise_db = 0;
};

/// A frame whose header was read, and what the receiver measured in it.
struct received_frame {
    /// False if it held nothing for this user.
    bool addressed = true;
    bool crc_ok = false;
    /// Both are empty unless the CRC passed.
    std::string payload;
    std::string link_header;
    /// What was decoded, if the CRC failed. It serves to count bit errors.
    std::string damaged_payload;
    int number = 0;
    code_rate code = code_rate::none;
    /// Null if the frame named an allocation that the receiver lacks, or its map was damaged.
    /// In a frame for several users, it has bits on this user's subcarriers alone.
    std::shared_ptr<const allocation> loading;
    /// The fingerprint of the last allocation received that was not uniform, or 0.
    uint32_t held = 0;
    /// Where the frame's first path began, counted in input samples.
    int64_t start_sample = 0;
    /// Linear SNR of each data subcarrier at unit power, after the detector.
    std::vector<float> snr;
    /// Received power over noise power, in the whole sample bandwidth.
    float snr_db = 0;
    /// The carrier frequency offset, in subcarrier spacings.
    float cfo_subcarriers = 0;
    /// The sampling clock offset. Positive if the frame took more samples here than it was sent
    /// with.
    float clock_ppm = 0;

    /// The next two are filled only while the demodulator is probed.
    /// [receive antenna][transmit antenna][bin], from the lowest subcarrier to the highest, over
    /// the noise's deviation. The common phase and delay are arbitrary; DC is interpolated.
    std::vector<std::complex<float>> response;
    /// [symbol][data subcarrier]: the body's symbols, equalised, on constellations of power 1.
    /// A subcarrier with no bits has 0.
    std::vector<std::complex<float>> points;

    /// How many symbols were read, with the training and the header.
    int symbols = 0;
    /// The steady noise power of the input, in dB.
    float noise_db = 0;
    /// In their order, the bursts that were at least 3 dB stronger than all before them.
    std::vector<noise_burst> bursts;
    /// Whether a section failed its check, or the frame was cut short.
    bool damaged = false;

    /// The next two are also filled only while the demodulator is probed.
    /// [receive antenna][transmit antenna][data subcarrier]: the gain from the transmitter's
    /// samples to the receiver's, at the frame's end. The common phase and delay are arbitrary.
    std::vector<std::complex<float>> data_response;
    /// The RMS error of `points` against the decoded bits' points, or 0 with no whole body.
    float evm = 0;
};

} // namespace gr::aofdm
