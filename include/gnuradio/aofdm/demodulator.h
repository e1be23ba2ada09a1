// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/detector.h>
#include <gnuradio/aofdm/frame.h>
#include <gnuradio/aofdm/waveform.h>

#include <map>

namespace gr::aofdm {

/// A demodulator's totals since it was made.
struct reception_counts {
    int64_t samples = 0;
    /// A frame of code blocks passes if all its blocks do.
    int64_t frames_passed = 0;
    int64_t frames_failed = 0;
    /// Clear preambles that were followed by no header that could be read. Noise gives none.
    int64_t headers_failed = 0;
    /// The payloads and the code blocks that passed. One that arrives twice counts twice.
    int64_t bytes_passed = 0;
};

/// The name of the best vector instructions that this build has for this processor.
AOFDM_API std::string vector_instructions();

/// Finds and decodes frames in a stream of samples. The results do not depend on how the stream is
/// split into calls, and no sample can make it throw. One thread at a time may use it.
class AOFDM_API demodulator
{
public:
    /// `detector` matters only with two transmit antennas. `user` selects whose packets are
    /// decoded. Throws std::invalid_argument unless `rx_antennas` is 1 or 2 and `user` is 0 to
    /// max_users - 1.
    explicit demodulator(const waveform& shape, int rx_antennas = 1,
                         sfbc_detector detector = sfbc_detector::exact, int user = 0);
    ~demodulator();

    int rx_antennas() const;

    /// Takes `count` samples from each of samples[0] to samples[rx_antennas() - 1]. `count` may be
    /// 0. Values that are NaN, infinite or larger than 1e15 count as 0. Returns each frame that
    /// ended in these samples and whose header was decoded, whether or not its CRC passed.
    std::vector<received_frame> process(const std::complex<float>* const* samples, size_t count);

    /// Ends the stream, and returns the remaining frames. A frame that was cut short fails its CRC.
    /// Samples given later begin a new stream.
    std::vector<received_frame> flush();

    reception_counts counts() const;

    /// Whether a header has been read, and its frame has not yet ended.
    bool in_frame() const;

    /// Sets whether frames also carry `response`, `data_response`, `points` and `evm`. It is off at
    /// first.
    void set_probed(bool probed);

    /// For benchmarks: the seconds spent in each stage since this was first called.
    std::map<std::string, double> stage_seconds();

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::aofdm
