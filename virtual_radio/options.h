// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/internal/channel.h>

#include <map>
#include <string>

namespace gr::aofdm::virtual_radio {

/// The device arguments; docs/radios.md describes each. A wrong one throws std::invalid_argument.
struct options {
    explicit options(const std::map<std::string, std::string>& arguments);

    std::vector<channel::path> paths(double sample_rate) const;

    std::string air = "default";
    std::string profile = "awgn";
    double snr_db = 30;
    double echo_db = 0;
    std::optional<double> loss_db;
    double ppm = 0;
    double doppler_hz = 0;
    double redraw_s = 0;
    double overflow_s = 0;
    uint64_t seed = 0;
    bool realtime = false;
};

} // namespace gr::aofdm::virtual_radio
