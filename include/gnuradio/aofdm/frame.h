// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/allocation.h>

#include <array>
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

    /// The rest is for frames of code blocks, which are version 2 of the format.
    /// A midamble, which is a known symbol, follows each so many data symbols. It is one of
    /// midamble_periods, and 0 is for none.
    int midamble_period = 0;
    /// The nodes' addresses, 0 to 255. A source of 0 means that the frame has no addresses.
    int source = 0;
    int destination = 0;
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

constexpr int block_crc_bytes = 4;
constexpr int max_block_bytes = max_block_bits / 8 - block_crc_bytes;
constexpr int max_frame_blocks = 255;

/// A numbered block lies fewer than this many blocks after its stream's oldest.
constexpr int block_window = 4096;

/// The limit of a code_block's `first_bit` and `coded_bits`.
constexpr int max_block_coded_bits = (1 << 18) - 1;

/// The most memory that a receiver uses to keep the soft bits of failed blocks.
constexpr int harq_memory_bytes = 16 << 20;

/// The midamble periods that a frame can have.
inline constexpr std::array<int, 16> midamble_periods{0,  1,  2,  3,  4,  5,  6,  8,
                                                      10, 12, 16, 20, 24, 32, 48, 64};

/// One transmission of a code block: a part of its codeword, which repeats without end.
struct code_block {
    /// 1 to max_block_bytes bytes. The block does not own them.
    std::string_view bytes;
    code_rate code = code_rate::ldpc_1;
    /// The first coded bit to send. With 0, the receiver drops what it holds of this block.
    int first_bit = 0;
    int coded_bits = 0;
    /// How far the block lies after its stream's oldest, or -1 if it is not numbered.
    int place = -1;
};

/// The stream of a frame's numbered blocks.
struct block_stream {
    uint32_t id = 0;
    /// The number of the oldest block that is not acknowledged.
    uint16_t oldest = 0;
    /// Whether the receiver should keep the soft bits of a block that fails (HARQ).
    bool combine = false;
};

/// One user's data in a frame of code blocks. A control section, which lists them, comes first.
struct block_body {
    int user = 0;
    std::vector<code_block> blocks;
    /// Needed if a block is numbered.
    std::optional<block_stream> stream;
    /// The control section has the code rate 1/2, and is sent 1, 2, 4 or 8 times.
    int control_repeats = 1;
};

/// What became of a code block. The first four fields are as in code_block.
struct received_block {
    code_rate code = code_rate::ldpc_1;
    int first_bit = 0;
    int coded_bits = 0;
    int place = -1;
    bool passed = false;
    /// What was decoded. If the block failed, it serves only to count bit errors.
    std::string bytes;
    /// For a block that failed: the mutual information of the soft bits that the receiver holds,
    /// over the block's bits. It is 0 if the receiver holds none.
    float information = 0;
    /// Whether a burst of interference hit it.
    bool disturbed = false;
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

    /// The frame format. Version 2 has `blocks` in place of the payload and the link header, and
    /// `crc_ok` says that they all passed. There are none if the control section was lost.
    int version = 1;
    std::vector<received_block> blocks;
    std::optional<block_stream> stream;
    /// As in frame_plan.
    int source = 0;
    int destination = 0;
    /// The channel's RMS Doppler shift, in radians per symbol, as recent frames have shown it.
    float doppler = 0;
};

} // namespace gr::aofdm
