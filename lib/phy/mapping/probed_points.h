// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mapping/symbol_mapper.h"

namespace gr::aofdm {

/// The RMS error of equalised points, [symbol][data subcarrier], against those of the coded bits.
float error_vector_magnitude(symbol_mapper& mapper, const std::vector<cf>& points,
                             const uint8_t* coded);

/// Scales them to constellations of power 1. A subcarrier with no bits gets 0.
std::vector<cf> at_unit_power(const allocation& loading, std::vector<cf> points);

} // namespace gr::aofdm
