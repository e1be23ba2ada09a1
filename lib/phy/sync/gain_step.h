// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/common/spectra.h"

#include <optional>

namespace gr::aofdm {

/// An FFT bin whose value is known: a pilot, or an empty bin beside the band.
struct known_bin {
    int index;
    cf expected;
    float inverse_noise;
};

/// Multiplying a window's samples from `first` on by `correction` undoes the step.
struct gain_step {
    int first;
    cf correction;
};

/// A step of gain or phase inside an FFT window spreads each subcarrier over the others. This
/// finds the step that best explains what the known bins hold, by least squares. Nothing if no step
/// explains most of their error, or if they are too few to tell.
std::optional<gain_step> find_gain_step(const cf* window, int size,
                                        const std::vector<known_bin>& bins);

} // namespace gr::aofdm
