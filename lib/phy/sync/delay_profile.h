// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/framing/carrier_grid.h"

#include <gnuradio/fft/fft.h>

#include <optional>

namespace gr::aofdm {

/// Where a channel's paths lie, in samples after the start of the FFT window.
struct delay_span {
    /// The range of delays at which the channel exceeds the noise.
    double centre = 0;
    double width = 0;
    int first_path = 0;
    /// How far to move the window so that the paths sit in the middle of the prefix.
    int window_shift = 0;
};

/// Estimates the power delay profile from the training, for fine timing and the delay spread.
class delay_profile
{
public:
    explicit delay_profile(const carrier_grid& grid);

    /// `first` and `second` are the two copies of training symbol 0. Paths are sought around the
    /// delay `expected`. Nothing if no channel stands out from the noise.
    std::optional<delay_span> locate(const spectra& first, const spectra& second, int rx_antennas,
                                     int expected);

private:
    /// Returns the noise power at each delay.
    float measure(const spectra& first, const spectra& second, int rx_antennas);
    void fill_nulls();
    float floor_level() const;
    float power_at(int delay) const { return d_power[delay + 2 * d_size]; }
    int find_edge(int peak, int direction, float cost, float& gain) const;
    void place_window(int first, int last, float visible, delay_span& span) const;

    const carrier_grid& d_grid;
    int d_size;
    /// Two antennas each train every second subcarrier, so their profiles repeat twice as often.
    int d_period;
    std::vector<float> d_taper;
    gr::fft::fft_complex_fwd d_fft;
    /// With nulls: the tapered response, while they are filled.
    spectrum d_filled;
    /// Four periods of the profile, so that an index needs no wrapping.
    std::vector<float> d_power;
};

} // namespace gr::aofdm
