// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/frame.h>
#include <gnuradio/aofdm/waveform.h>

#include <string_view>

namespace gr::aofdm {

/// Samples in a frame with `symbols` symbols after its header.
AOFDM_API int64_t frame_samples(const waveform& shape, int64_t symbols);

/// The bits, before coding, that carry an allocation.
AOFDM_API int map_bit_count(const allocation& loading);

/// Turns payloads into frames. It keeps no link state: each frame is sent as its plan says.
/// One thread at a time may use it.
class AOFDM_API modulator
{
public:
    explicit modulator(const waveform& shape);
    ~modulator();

    /// The samples that such a frame takes on each antenna; it may exceed max_frame_samples.
    int64_t frame_length(const frame_plan& plan, size_t payload_bytes, bool sequenced) const;

    /// Writes frame_length() samples for each antenna in turn, of mean power transmit_power in all,
    /// with I and Q within +-1. `link_header` is empty or has link_header_bytes bytes.
    void modulate(const frame_plan& plan, std::string_view payload, std::string_view link_header,
                  std::complex<float>* samples);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::aofdm
