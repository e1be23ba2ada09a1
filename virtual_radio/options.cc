// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"
#include "require.h"

#include <algorithm>
#include <locale>
#include <set>
#include <sstream>

namespace gr::aofdm::virtual_radio {

namespace {

/// A power delay profile, with delays in seconds or in samples.
struct named_profile {
    bool in_seconds;
    std::vector<channel::path> paths;
};

const std::map<std::string, named_profile>& profiles()
{
    static const std::map<std::string, named_profile> table{
#include "profiles.inc"
    };
    return table;
}

double number(const std::string& key, const std::string& text, double low, double high)
{
    std::istringstream stream(text);
    stream.imbue(std::locale::classic());
    double value = 0;
    stream >> value;
    require(!stream.fail() && stream.eof() && value >= low && value <= high, key, " is '", text,
            "'; it must be a number from ", low, " to ", high);
    return value;
}

/// What UHD and SoapySDR add, and what a B210's arguments often hold.
bool is_ignored(const std::string& key)
{
    static const std::set<std::string> keys{"driver",
                                            "type",
                                            "serial",
                                            "label",
                                            "node",
                                            "name",
                                            "num_recv_frames",
                                            "num_send_frames",
                                            "recv_frame_size",
                                            "send_frame_size",
                                            "master_clock_rate"};
    return keys.count(key) > 0 || key.rfind("soapy", 0) == 0;
}

} // namespace

options::options(const std::map<std::string, std::string>& arguments)
{
    for (const auto& [key, text] : arguments) {
        if (key == "air") {
            air = text;
        } else if (key == "channel") {
            profile = text;
        } else if (key == "snr") {
            snr_db = number(key, text, -100, 200);
        } else if (key == "echo") {
            echo_db = number(key, text, -200, 100);
        } else if (key == "loss") {
            loss_db = number(key, text, 0, 300);
        } else if (key == "ppm") {
            ppm = number(key, text, -400, 400);
        } else if (key == "doppler") {
            doppler_hz = number(key, text, 0, 1e4);
        } else if (key == "redraw") {
            redraw_s = number(key, text, 0.001, 1e6);
        } else if (key == "overflow") {
            overflow_s = number(key, text, 0.001, 1e6);
        } else if (key == "seed") {
            seed = static_cast<uint64_t>(number(key, text, 0, 1e15));
        } else if (key == "realtime") {
            realtime = number(key, text, 0, 1) != 0;
        } else {
            require(is_ignored(key), "aofdm_virtual has no argument '", key,
                    "'; it takes air, node, channel, snr, echo, loss, ppm, doppler, redraw, "
                    "overflow, seed and realtime");
        }
    }
    const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '_'; };
    require(!air.empty() && air.size() <= 64 && std::all_of(air.begin(), air.end(), plain),
            "air is '", air, "'; it must be 1 to 64 letters, digits, - or _");
    std::transform(profile.begin(), profile.end(), profile.begin(),
                   [](unsigned char c) { return std::tolower(c); });
    std::string names;
    for (const auto& entry : profiles()) {
        names += " " + entry.first;
    }
    require(profiles().count(profile) > 0, "channel is '", profile, "'; choose from", names);
    require(doppler_hz == 0 || profile != "awgn", "doppler needs a channel that fades");
}

std::vector<channel::path> options::paths(double sample_rate) const
{
    named_profile chosen = profiles().at(profile);
    for (channel::path& one : chosen.paths) {
        one.delay_samples *= chosen.in_seconds ? sample_rate : 1;
    }
    return chosen.paths;
}

} // namespace gr::aofdm::virtual_radio
