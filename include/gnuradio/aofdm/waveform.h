// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/api.h>

#include <optional>
#include <utility>
#include <vector>

namespace gr::aofdm {

constexpr int max_antennas = 2;
constexpr int max_payload_bytes = 16384;
constexpr int max_frame_samples = 1 << 21;

/// Mean power of every frame, summed over antennas. It leaves 15 dB for peaks in I and in Q.
constexpr float transmit_power = 1.0F / 16;

/// The carrier plan that both ends share. Subcarriers are signed indices; 0, at DC, is unused.
class AOFDM_API waveform
{
public:
    /// `fft_len` is 32 to 8192, `cp_len` is the cyclic prefix in samples, 0 to fft_len / 2, and
    /// `tx_antennas` is 1 or 2. `guards` counts the empty bins at the low and the high edge, each
    /// up to fft_len / 4. `pilots` lists at least two subcarriers. Without guards or pilots,
    /// 802.11a's plan is scaled to the size.
    ///
    /// `window_len` is how many samples of the prefix overlap the previous symbol, under a raised
    /// cosine. `nulls` lists subcarriers that carry nothing, not even training.
    ///
    /// At least 8 data subcarriers must remain, and an even number for two antennas. Throws
    /// std::invalid_argument naming the broken rule.
    explicit waveform(int fft_len = 64, int cp_len = 16, int tx_antennas = 1,
                      std::optional<std::pair<int, int>> guards = {},
                      std::optional<std::vector<int>> pilots = {}, int window_len = 0,
                      std::vector<int> nulls = {});

    int fft_len() const { return d_fft_len; }
    int cp_len() const { return d_cp_len; }
    /// Samples per OFDM symbol, with its cyclic prefix.
    int symbol_len() const { return d_fft_len + d_cp_len; }
    int window_len() const { return d_window_len; }
    /// The part of the prefix that the window leaves for a channel's echoes.
    int guard_samples() const { return d_cp_len - d_window_len; }
    int tx_antennas() const { return d_tx_antennas; }
    std::pair<int, int> guards() const { return d_guards; }

    /// All in rising order. The nulls are those between the guards, without subcarrier 0.
    const std::vector<int>& data_carriers() const { return d_data; }
    const std::vector<int>& pilot_carriers() const { return d_pilots; }
    const std::vector<int>& null_carriers() const { return d_nulls; }
    int data_count() const { return static_cast<int>(d_data.size()); }

    /// The outermost subcarriers inside the guards.
    int lowest_carrier() const { return -(d_fft_len / 2) + d_guards.first; }
    int highest_carrier() const { return (d_fft_len - 1) / 2 - d_guards.second; }

private:
    void set_nulls(std::vector<int> nulls);
    bool is_usable(int carrier) const;
    std::vector<int> default_pilots() const;

    int d_fft_len;
    int d_cp_len;
    int d_tx_antennas;
    std::pair<int, int> d_guards;
    std::vector<int> d_data;
    std::vector<int> d_pilots;
    int d_window_len;
    std::vector<int> d_nulls;
};

} // namespace gr::aofdm
