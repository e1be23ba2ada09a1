// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/frame.h>
#include <gnuradio/aofdm/waveform.h>

namespace gr::aofdm {

/// The samples per antenna in a frame with `symbols` OFDM symbols after its training and header.
AOFDM_API int64_t frame_samples(const waveform& shape, int64_t symbols);

/// The bits, before coding, of the map that carries this allocation, with its check.
AOFDM_API int map_bit_count(const allocation& loading);

/// The same for the directory of a frame with `packets` packets for several users. `carried` is as
/// in frame_plan. The directory of a frame of code blocks is no longer than this.
AOFDM_API int directory_bit_count(const allocation& loading, bool carried, int packets);

/// The coded bits of a body's control section. They depend on the blocks' `coded_bits` only through
/// which neighbours are equal. Throws std::invalid_argument if the body is invalid.
AOFDM_API int control_coded_bits(const block_body& body, bool has_addresses);

/// The midambles in a frame whose longest body has `data_symbols`: data_symbols / period, rounded
/// to the nearest. Throws std::invalid_argument unless `period` is one of midamble_periods.
AOFDM_API int midamble_count(int period, int data_symbols);

/// Turns payloads into frames. It keeps no link state: each frame is sent as its plan says.
/// One thread at a time may use it.
class AOFDM_API modulator
{
public:
    explicit modulator(const waveform& shape);
    ~modulator();

    /// Builds one frame. Returns each antenna's samples in turn, of total mean power
    /// transmit_power, with I and Q within +-1. An allocation with owners takes at most one packet
    /// for each of them. One without owners takes one packet, for user 0.
    ///
    /// Throws std::invalid_argument if there is no packet, a packet or the plan is invalid, the
    /// allocation does not fit the waveform, or the frame would exceed max_frame_samples or its map
    /// max_map_symbols.
    std::vector<std::complex<float>> modulate(const frame_plan& plan,
                                              const std::vector<packet>& packets);

    /// The same for a frame of code blocks, which is version 2 of the format, with a body in place
    /// of each packet. A body takes the data symbols that its control section and its blocks fill.
    std::vector<std::complex<float>> modulate_blocks(const frame_plan& plan,
                                                     const std::vector<block_body>& bodies);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::aofdm
