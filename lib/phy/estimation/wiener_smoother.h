// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimation/smoothing_kernel.h"
#include "phy/framing/carrier_grid.h"

#include <map>

namespace gr::aofdm {

/// A Wiener filter across subcarriers, for a channel whose paths lie evenly about delay 0.
/// Near the band's edges it has its own weights, so the guards cause no error floor.
class wiener_smoother
{
public:
    explicit wiener_smoother(const carrier_grid& grid);

    /// `spread` is in samples; `snr` is that of the values to be smoothed.
    void choose(double spread, double snr);

    /// The share of white noise that passes.
    float noise_gain() const { return d_filter->noise_gain; }

    /// The value at DC is not read, but estimated like the rest. `values` is from make_response.
    /// The values on the nulls are not read either, and become 0.
    void apply(spectrum& values);

private:
    /// Predicts the value on a null from the nearest trained bins. The filter is then as good near
    /// a notch as one that was designed for the trained bins alone.
    struct null_predictor {
        int bin = 0;
        std::vector<int> sources;
        std::vector<float> weights;
    };

    /// The design for one class of delay spread and SNR.
    struct filter {
        band_filter weights;
        /// Estimates the missing value at DC from its neighbours.
        std::vector<float> dc_weights;
        std::vector<null_predictor> nulls;
        float noise_gain = 1;
    };

    filter design(double spread_share, double noise) const;
    std::vector<null_predictor> design_nulls(double spread_share, double noise) const;
    std::vector<int> trained_near(int bin) const;
    int window_start(int bin) const;

    const carrier_grid& d_grid;
    int d_taps;
    std::map<std::pair<int, int>, filter> d_designs;
    const filter* d_filter = nullptr;
    spectrum d_out;
};

} // namespace gr::aofdm
