// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/coding.h>
#include <gnuradio/aofdm/detector.h>

#include <complex>
#include <memory>

namespace gr::aofdm {

/// What the decoder is given.
enum class decoder_input : uint8_t {
    /// The modem's soft bits, which are weighted by each subcarrier's SNR.
    weighted,
    /// Soft bits of the equalised symbols alone, in floating point.
    unweighted,
    /// The sign of each soft bit.
    hard
};

/// The modem's code, interleaver, constellations, SFBC and detector, on subcarriers whose channel
/// is known perfectly. There is no FFT, training or header, and power is not rounded.
/// A `response` is [receive antenna][transmit antenna][subcarrier], and the noise has power 1.
class AOFDM_API subcarrier_link
{
public:
    /// The information bits sent, and how many were decoded wrongly.
    struct outcome {
        int bits = 0;
        int errors = 0;
    };

    subcarrier_link(int subcarriers, int tx_antennas, int rx_antennas, sfbc_detector detector,
                    decoder_input input = decoder_input::weighted);
    ~subcarrier_link();

    /// Each subcarrier's SNR after the detector, with unit power on all.
    void detected_snr(const std::complex<float>* response, float* snr);

    /// Fills `symbols` OFDM symbols with one code block of random bits, and counts the wrong ones.
    /// Bits with no power or no channel are guessed. With no room for data, nothing is sent.
    outcome send(const std::complex<float>* response, const uint8_t* bits, const float* power,
                 code_rate code, int symbols, uint64_t seed);

    /// The same with the LDPC code at a `rate` of 0.1 to 1, in as few blocks as hold the bits. It
    /// needs weighted soft bits.
    outcome send(const std::complex<float>* response, const uint8_t* bits, const float* power,
                 double rate, int symbols, uint64_t seed);

private:
    struct state;
    std::unique_ptr<state> d_state;
};

/// response[n] is the sum over paths p of gains[p] * turns[p * subcarriers + n].
AOFDM_API void sum_paths(const std::complex<float>* gains, const std::complex<float>* turns,
                         int paths, int subcarriers, std::complex<float>* response);

} // namespace gr::aofdm
