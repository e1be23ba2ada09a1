// SPDX-License-Identifier: GPL-3.0-or-later
#include "options.h"
#include "require.h"

#include <SoapySDR/Constants.h>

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
                                            "model",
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

std::string lower_case(std::string text)
{
    std::transform(text.begin(), text.end(), text.begin(),
                   [](unsigned char c) { return std::tolower(c); });
    return text;
}

} // namespace

options::options(const std::map<std::string, std::string>& arguments)
    : device(model_named(arguments.count("model") > 0 ? lower_case(arguments.at("model")) : ""))
{
    for (const auto& [key, text] : arguments) {
        if (key == "air") {
            air = text;
        } else if (key == "channel") {
            profile = lower_case(text);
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
        } else if (!take_fault(key, text) && !take_uhd_argument(key, text)) {
            require(is_ignored(key), "aofdm_virtual has no argument '", key,
                    "'; it takes model, air, node, channel, snr, echo, loss, ppm, doppler, redraw, "
                    "overflow, seed, realtime, spur, spur_offset, spur_width, dc, iq_gain, "
                    "iq_phase, phase_noise, saturation, transient, drop, unplug and starts");
        }
    }
    const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '_'; };
    require(!air.empty() && air.size() <= 64 && std::all_of(air.begin(), air.end(), plain),
            "air is '", air, "'; it must be 1 to 64 letters, digits, - or _");
    std::string names;
    for (const auto& entry : profiles()) {
        names += " " + entry.first;
    }
    require(profiles().count(profile) > 0, "channel is '", profile, "'; choose from", names);
    require(doppler_hz == 0 || profile != "awgn", "doppler needs a channel that fades");
    require(spur.interferer_db || (spur.interferer_center_hz == 0 && spur.interferer_width_hz == 0),
            "spur_offset and spur_width need spur");
    require(device.is_usrp || (drop_s == 0 && !unplug_s), "drop and unplug need a USRP's model");
}

bool options::take_fault(const std::string& key, const std::string& text)
{
    analog_model& analog = device.analog;
    if (key == "spur") {
        spur.interferer_db = number(key, text, -200, 100);
    } else if (key == "spur_offset") {
        spur.interferer_center_hz = number(key, text, -1e8, 1e8);
    } else if (key == "spur_width") {
        spur.interferer_width_hz = number(key, text, 0, 1e8);
    } else if (key == "dc") {
        analog.receiver.dc_db = number(key, text, -200, 20);
    } else if (key == "iq_gain") {
        analog.receiver.iq_gain_db = number(key, text, -20, 20);
    } else if (key == "iq_phase") {
        analog.receiver.iq_phase_deg = number(key, text, -45, 45);
    } else if (key == "phase_noise") {
        analog.receiver.phase_noise_hz = number(key, text, 0, 5000);
    } else if (key == "saturation") {
        analog.saturation_db = number(key, text, -100, 200);
    } else if (key == "transient") {
        analog.transient_s = number(key, text, 0, 1);
    } else if (key == "drop") {
        drop_s = number(key, text, 0.001, 1e6);
    } else if (key == "unplug") {
        unplug_s = number(key, text, 0, 1e6);
    } else if (key == "starts") {
        most_starts = number(key, text, 0, 1e6);
    } else {
        return false;
    }
    return true;
}

/// The model of a B210 follows these. The others ignore them.
bool options::take_uhd_argument(const std::string& key, const std::string& text)
{
    direction_model& rx = device.sides[SOAPY_SDR_RX];
    if (!device.has_b210_rules || !device.has_usrp_faults) {
        return false;
    }
    if (key == "num_recv_frames") {
        rx.buffer_samples = std::llround(number(key, text, 4, 1e6)) * rx.packet_samples;
    } else if (key == "master_clock_rate") {
        device.fixed_clock_hz = number(key, text, 5e6, 61.44e6);
        rx.first_bandwidth_hz = std::min(device.fixed_clock_hz, rx.bandwidths_hz[0].maximum());
    } else {
        return false;
    }
    return true;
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
