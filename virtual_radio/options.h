// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model.h"

#include <map>
#include <string>

namespace gr::aofdm::virtual_radio {

/// The device arguments; docs/virtual-radio.md describes each. A wrong one throws
/// std::invalid_argument.
struct options {
    explicit options(const std::map<std::string, std::string>& arguments);

    std::vector<channel::path> paths(double sample_rate) const;

    /// With the changes that other arguments make to it.
    model device;
    std::string air = "default";
    std::string profile = "awgn";
    double snr_db = 30;
    double echo_db = 0;
    std::optional<double> loss_db;
    double ppm = 0;
    double doppler_hz = 0;
    double redraw_s = 0;
    double overflow_s = 0;
    double drop_s = 0;
    std::optional<double> unplug_s;
    std::optional<double> most_starts;
    /// Only its interferer is set.
    channel::impairments spur;
    uint64_t seed = 0;
    bool realtime = false;

private:
    bool take_fault(const std::string& key, const std::string& text);
    bool take_uhd_argument(const std::string& key, const std::string& text);
};

} // namespace gr::aofdm::virtual_radio
