// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/detector.h>
#include <gnuradio/aofdm/frame.h>
#include <gnuradio/aofdm/waveform.h>

#include <map>

namespace gr::aofdm {

struct reception_counts {
    int64_t samples = 0;
    int64_t frames_passed = 0;
    int64_t frames_failed = 0;
    /// Preambles that were followed by no header that could be read.
    int64_t headers_failed = 0;
    /// The payloads of the frames that passed. A packet that arrives twice counts twice.
    int64_t bytes_passed = 0;
};

/// The name of the best vector instructions that this build has for this processor.
AOFDM_API std::string vector_instructions();

/// Finds and decodes frames in a stream of samples. The results do not depend on how the stream
/// is cut, and no sample can make it throw. One thread at a time may use it.
class AOFDM_API demodulator
{
public:
    explicit demodulator(const waveform& shape, int rx_antennas = 1,
                         sfbc_detector detector = sfbc_detector::exact, int user = 0);
    ~demodulator();

    int rx_antennas() const;

    /// Takes `count` samples of each antenna. Returns each frame that ended in them and whose
    /// header was read, whether or not its CRC holds.
    std::vector<received_frame> process(const std::complex<float>* const* samples, size_t count);

    /// Says that the input has ended. Samples given later begin a new stream.
    std::vector<received_frame> flush();

    reception_counts counts() const;

    /// Whether frames also carry the channel's response and some equalised points.
    void set_probed(bool probed);

    /// For benchmarks: the time spent in each stage since this was first called.
    std::map<std::string, double> stage_seconds();

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::aofdm
