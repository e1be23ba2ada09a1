// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/gaussian_process.h"
#include "channel/tap_source.h"

namespace gr::aofdm::channel {

/// A tapped delay line whose paths fade independently, each with its Doppler spectrum.
class fading final : public tap_source
{
public:
    fading(const std::vector<path>& paths, const settings& chosen);

    const impulse_response& now() const override { return d_now; }
    step advance(double doppler) override;

private:
    using gains = std::array<std::array<sample, max_antennas>, max_antennas>; // [rx][tx]

    /// The state of one path.
    struct echo {
        spectrum doppler;
        std::vector<float> pulse; ///< the path's amplitude, spread over neighbouring taps
        int first_tap = 0;
        std::vector<gaussian_process> scatter; ///< [rx, tx]; empty if the path does not fade
        gains steady{};
    };

    void lay_out_taps(const std::vector<path>& paths);
    void draw(echo& one, uint64_t seed, int index) const;
    gains gains_now(echo& one, const instant& moment) const;
    void update();

    int d_rx_antennas;
    int d_tx_antennas;
    float d_correlation;
    double d_cycles = 0;
    std::vector<echo> d_echoes;
    impulse_response d_now;
};

} // namespace gr::aofdm::channel
