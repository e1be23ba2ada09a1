// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/estimation/smoothing_kernel.h"
#include "phy/framing/carrier_grid.h"

#include <map>

namespace gr::aofdm {

/// A Wiener filter across subcarriers, for a channel whose paths lie evenly about delay 0.
/// Near the band's edges and near nulls it has its own weights, so they cause no error floor.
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
    /// The weights of one bin near a null, on the trained bins of its window alone.
    struct local_filter {
        int bin = 0;
        std::vector<int> sources;
        std::vector<float> weights;
    };

    /// The design for one class of delay spread and SNR.
    struct filter {
        band_filter weights;
        /// Estimates the missing value at DC from its neighbours.
        std::vector<float> dc_weights;
        std::vector<local_filter> near_nulls;
        float noise_gain = 1;
    };

    filter design(double spread_share, double noise) const;
    local_filter design_local(int bin, double spread_share, double noise) const;
    std::vector<int> bins_near_nulls() const;
    int window_start(int bin) const;

    const carrier_grid& d_grid;
    int d_taps;
    std::vector<int> d_near_nulls;
    std::map<std::pair<int, int>, filter> d_designs;
    const filter* d_filter = nullptr;
    spectrum d_out;
};

} // namespace gr::aofdm
