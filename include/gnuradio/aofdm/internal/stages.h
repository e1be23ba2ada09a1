// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/allocation.h>
#include <gnuradio/aofdm/coding.h>
#include <gnuradio/aofdm/detector.h>
#include <gnuradio/aofdm/waveform.h>
#include <gnuradio/block.h>

// The modem's stages as blocks, one OFDM symbol to an item. docs/stages.md describes their ports,
// and the allocation as a message and a tag. A wrong argument throws std::invalid_argument.

namespace gr::aofdm {

/// Blocks of `bits` -> the first `coded_bits` of their codewords. An item is one bit.
class AOFDM_API fec_encoder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<fec_encoder>;
    static sptr make(code_rate code, int bits, int coded_bits);
};

/// Each coded bit's ln(P(1) / P(0)) -> the blocks' bits.
class AOFDM_API fec_decoder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<fec_decoder>;
    static sptr make(code_rate code, int bits, int coded_bits, int max_iterations);
};

/// Each user's coded bits -> a value for each data subcarrier, tagged with the allocation.
class AOFDM_API adaptive_mapper : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<adaptive_mapper>;

    /// Until an allocation comes, every subcarrier has `bits`, and the users take turns.
    static sptr make(const waveform& shape, int bits, int users);
};

/// Estimates and their SNRs -> one user's bits, or with `soft` their ln(P(1) / P(0)).
class AOFDM_API adaptive_demapper : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<adaptive_demapper>;
    static sptr make(const waveform& shape, bool soft, int user);
};

/// Data subcarriers -> each antenna's. For one antenna it copies.
class AOFDM_API sfbc_encoder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<sfbc_encoder>;
    static sptr make(const waveform& shape);
};

/// Each antenna's data subcarriers, the channel and the noise -> estimates and their SNRs.
class AOFDM_API sfbc_decoder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<sfbc_decoder>;
    static sptr make(const waveform& shape, int rx_antennas, sfbc_detector detector);
};

/// Each antenna's data subcarriers -> FFT bins, with pilots, and training before each frame.
class AOFDM_API carrier_mapper : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<carrier_mapper>;
    static sptr make(const waveform& shape, int frame_symbols);
};

/// Each antenna's FFT bins -> its data subcarriers, then the channel and the noise on them.
class AOFDM_API channel_estimator : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<channel_estimator>;
    static sptr make(const waveform& shape, int rx_antennas, int frame_symbols);
};

} // namespace gr::aofdm
