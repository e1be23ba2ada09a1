// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/frame.h>
#include <gnuradio/aofdm/waveform.h>

namespace gr::aofdm {

/// Samples in a frame with `symbols` symbols after its header.
AOFDM_API int64_t frame_samples(const waveform& shape, int64_t symbols);

/// The bits, before coding, that carry an allocation.
AOFDM_API int map_bit_count(const allocation& loading);

/// The same for the directory of a frame for several users.
AOFDM_API int directory_bit_count(const allocation& loading, bool carried, int packets);

/// Turns payloads into frames. It keeps no link state: each frame is sent as its plan says.
/// One thread at a time may use it.
class AOFDM_API modulator
{
public:
    explicit modulator(const waveform& shape);
    ~modulator();

    /// Each antenna's samples in turn, of mean power transmit_power in all, with I and Q within
    /// +-1. An allocation with owners takes a packet for any of them; one without takes user 0's.
    std::vector<std::complex<float>> modulate(const frame_plan& plan,
                                              const std::vector<packet>& packets);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::aofdm
