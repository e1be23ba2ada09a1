// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mapping/symbol_mapper.h"
#include <gnuradio/aofdm/modulator.h>

namespace gr::aofdm {

/// How a frame tells the receiver its allocation. The values go on the air.
enum class allocation_form : uint8_t {
    uniform, ///< `detail` is the bits on every subcarrier
    named,   ///< `detail` is the low bits of a fingerprint
    carried, ///< `detail` is the order and the length of the symbols that describe it
    shared   ///< a directory follows: `detail` is its order, and `payload_bytes` its symbols
};

/// The size of a control section in a frame of version 2, as the header or a directory gives it.
struct control_format {
    static constexpr int size_classes = 64;

    int size_class = 0;
    int repeats = 1;

    /// Before coding, with the CRC. The scale rises in steps of 1/8 of each octave.
    int bits() const { return 6 * (8 + size_class % 8) << size_class / 8; }
    int coded_bits() const { return repeats * encoded_length(code_rate::r1_2, bits()); }
};

/// The fields of the PHY header. docs/formats.md gives the layout.
struct frame_header {
    static constexpr int bit_count = 48;
    static constexpr int coded_count = 2 * bit_count;
    static constexpr uint32_t name_mask = 0x1FF;
    static constexpr int max_directory_symbols = 256; ///< in version 2

    int version = 1;
    code_rate code = code_rate::r1_2;
    int payload_bytes = 1;
    bool sequenced = false;
    int number = 0;
    allocation_form form = allocation_form::uniform;
    int detail = 1;
    /// Version 2 has these in place of the code, the length and `sequenced`.
    int midamble_period = 0;
    control_format control;

    bit_order body_order() const
    {
        return version == 1 ? bit_order::mixed : bit_order::by_reliability;
    }

    void set_map(int bits, int symbols) { detail = (bits - 1) * max_map_symbols + symbols - 1; }
    int map_bits() const;
    int map_symbols() const;

    /// The bits of the body: link header, payload and CRC.
    int body_bits() const;
    int body_symbols(const allocation& loading) const;

    /// The code, the length and `sequenced`; or in version 2, `control`. Reading gives false if
    /// they are none that we know.
    void write_body_fields(bit_vector& bits) const;
    bool read_body_fields(bit_reader& reader);

    /// The CRC is that of the version in the first two bits. It starts from all ones, so that
    /// silence is not a valid header.
    static int crc_width(const uint8_t* bits) { return bits[0] == 0 ? 10 : 14; }
    static uint32_t crc_of(const uint8_t* bits);

    /// The seed of a CRC, so that what follows cannot pass under another header or allocation.
    uint32_t crc_seed(const allocation& loading) const;

    bit_vector write() const;

    /// Nothing if the CRC fails, or the version or a field is not one that we know.
    static std::optional<frame_header> read(const uint8_t* bits);
};

constexpr code_rate map_code = code_rate::r1_2;

/// Each frame number has its own stretch of the sequence, so data sent again looks different.
inline int scrambler_start(int number) { return 251 * number; }

int header_symbols(const waveform& shape);

/// How many symbols of `bits` bits on each subcarrier a map or a directory takes.
int map_symbols(int bit_count, int subcarriers, int bits);

/// How many bits those symbols hold before coding.
int map_capacity(const frame_header& header, int subcarriers);

bit_vector write_map(const allocation& loading, int capacity);
std::optional<allocation> read_map(const uint8_t* bits, int capacity, int subcarriers);

/// Adds the CRC to `bytes` (link header and payload), and scrambles them into `bits`.
void write_body(const frame_header& header, const allocation& loading, std::vector<uint8_t>& bytes,
                bit_vector& bits);

/// Undoes write_body, overwriting `bits`, and returns whether the CRC passed.
bool read_body(const frame_header& header, const allocation& loading, bit_vector& bits,
               std::vector<uint8_t>& bytes);

/// Fills out the last symbol of a section: bits[i] is the padding at place `first` + i.
void write_padding(uint8_t* bits, int first, int count);

} // namespace gr::aofdm
