// SPDX-License-Identifier: GPL-3.0-or-later
#include "model.h"
#include "require.h"

#include <SoapySDR/Constants.h>

#include <cmath>
#include <map>

namespace gr::aofdm::virtual_radio {

namespace {

constexpr int tx = SOAPY_SDR_TX, rx = SOAPY_SDR_RX;

/// `image_db` is the power of the IQ image, half from the gain and half from the phase.
analog_model analog(int adc_bits, double dc_db, double image_db, double linewidth_hz)
{
    const double error = std::sqrt(2 * std::pow(10, image_db / 10));
    analog_model made;
    made.has_filters = true;
    made.receiver.adc_bits = adc_bits;
    made.receiver.dc_db = dc_db;
    made.receiver.iq_gain_db = 20 * std::log10(1 + error);
    made.receiver.iq_phase_deg = error * 180 / M_PI;
    made.receiver.phase_noise_hz = linewidth_hz;
    made.saturation_db = 6;
    made.transient_s = 10e-6;
    return made;
}

SoapySDR::RangeList only(std::initializer_list<double> megahertz)
{
    SoapySDR::RangeList ranges;
    for (const double value : megahertz) {
        ranges.emplace_back(value * 1e6, value * 1e6);
    }
    return ranges;
}

/// A B210's ranges and rules, with no analog faults and generous buffers.
model ideal()
{
    model made;
    made.hardware = "aofdm_virtual";
    made.sides[tx] = {{{"TX/RX"}}, "TX/RX", {{"PGA", {0, 89.75}}}, {{200e3, 56e6}}, 56e6, 16384, 1};
    made.sides[rx] = {
        {{"TX/RX"}, {"RX2"}}, "RX2", {{"PGA", {0, 76}}}, {{200e3, 56e6}}, 56e6, 131072, 1};
    made.channels = 2;
    made.frequencies_hz = {70e6, 6e9};
    made.most_shift_hz = 15.36e6;
    made.sample_rates = {{62.5e3, 61.44e6}};
    made.clock_sources = {"internal", "external", "gpsdo"};
    made.time_sources = {"none", "internal", "external", "gpsdo"};
    made.has_b210_rules = made.is_usrp = true;
    return made;
}

model b210()
{
    model made = ideal();
    made.hardware = "B210 (simulated)";
    for (direction_model& side : made.sides) {
        side.packet_samples = 2040;
        side.buffer_samples = 16 * side.packet_samples;
        side.first_bandwidth_hz = 32e6;
    }
    made.sides[tx].gains = {{"PGA", {0, 89.75, 0.25}}};
    made.sides[rx].gains = {{"PGA", {0, 76, 1}}};
    made.has_usrp_faults = true;
    made.analog = analog(12, -40, -50, 0.5);
    return made;
}

/// With an SBX daughterboard.
model n210()
{
    model made = b210();
    made.hardware = "N210r4 (simulated)";
    for (direction_model& side : made.sides) {
        side.ports.push_back({"CAL", {0, 0}});
        side.gains = {{"PGA0", {0, 31.5, 0.5}}};
        side.bandwidths_hz = only({40});
        side.first_bandwidth_hz = 40e6;
        side.packet_samples = 363;
    }
    made.sides[tx].buffer_samples = 262144;
    made.sides[rx].buffer_samples = 12'500'000;
    made.channels = 1;
    made.frequencies_hz = {400e6, 4.4e9};
    made.most_shift_hz = 50e6;
    made.fixed_clock_hz = 100e6;
    made.sample_rates = {{100e6 / 512, 25e6}};
    made.clock_sources = {"internal", "external", "mimo"};
    made.time_sources = {"none", "external", "mimo"};
    made.has_b210_rules = false;
    made.analog = analog(14, -35, -40, 0.5);
    return made;
}

model n210_ubx()
{
    model made = n210();
    made.frequencies_hz = {10e6, 6e9};
    made.analog.transient_s = 200e-6;
    return made;
}

/// With the firmware set to treat the transceiver as an AD9364.
model pluto_ad9364()
{
    const auto widths = only({0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10});
    model made;
    made.hardware = "ADALM-PLUTO (simulated)";
    made.sides[tx] = {{{"A"}}, "A", {{"PGA", {0, 89, 1}}}, widths, 18e6, 16384, 4096};
    made.sides[rx] = {{{"A_BALANCED"}}, "A_BALANCED", {{"PGA", {0, 73, 1}}}, widths, 18e6, 0, 0};
    made.frequencies_hz = {70e6, 6e9};
    made.sample_rates = {{25e6 / 384, 61.44e6}};
    made.has_time = made.reports_overflows = false;
    made.sizes_packets_by_rate = true;
    made.analog = analog(12, -40, -50, 2);
    return made;
}

model pluto()
{
    model made = pluto_ad9364();
    made.claimed_frequencies_hz = made.frequencies_hz;
    made.frequencies_hz = {325e6, 3.8e9};
    return made;
}

/// A LimeSDR-USB.
model limesdr()
{
    model made;
    made.hardware = "LimeSDR-USB (simulated)";
    made.sides[tx].ports = {{"BAND1"}, {"BAND2"}};
    made.sides[tx].first_port = "BAND1";
    made.sides[tx].gains = {{"PAD", {0, 52}}, {"IAMP", {-12, 12}}};
    made.sides[tx].bandwidths_hz = {{5e6, 40e6}, {50e6, 130e6}};
    made.sides[rx].ports = {{"LNAH", {1.5e9, 3.8e9}}, {"LNAL", {0, 1.5e9}}, {"LNAW"}};
    made.sides[rx].first_port = "LNAL";
    made.sides[rx].gains = {{"TIA", {0, 12}}, {"LNA", {0, 30}}, {"PGA", {-12, 19}}};
    made.sides[rx].bandwidths_hz = {{1.4001e6, 130e6}};
    for (direction_model& side : made.sides) {
        side.first_bandwidth_hz = 30e6;
        side.buffer_samples = 4'194'304;
        side.packet_samples = 1020;
    }
    made.channels = 2;
    made.frequencies_hz = {100e3, 3.8e9};
    made.most_shift_hz = 15e6;
    made.sample_rates = {{100e3, 61.44e6}};
    made.clock_sources = {"internal", "external"};
    made.reports_overflows = false;
    made.buffer_argument = "bufferLength";
    made.analog = analog(12, -30, -40, 2);
    return made;
}

model hackrf()
{
    model made;
    made.hardware = "HackRF One (simulated)";
    made.buffer_argument = "buffers";
    made.buffer_unit_samples = 131072;
    for (direction_model& side : made.sides) {
        side.ports = {{"TX/RX"}};
        side.first_port = "TX/RX";
        side.bandwidths_hz = only({1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28});
        side.first_bandwidth_hz = 1.75e6;
        side.packet_samples = made.buffer_unit_samples;
        side.buffer_samples = 15 * side.packet_samples;
    }
    made.sides[tx].gains = {{"VGA", {0, 47, 1}}, {"AMP", {0, 14, 14}}};
    made.sides[rx].gains = {{"LNA", {0, 40, 8}}, {"AMP", {0, 14, 14}}, {"VGA", {0, 62, 2}}};
    made.frequencies_hz = {0, 7.25e9};
    made.sample_rates =
        only({1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20});
    made.full_duplex = made.has_time = false;
    made.analog = analog(8, -15, -35, 5);
    return made;
}

} // namespace

model model_named(const std::string& name)
{
    static const std::map<std::string, model (*)()> makers{
        {"", ideal},      {"b210", b210},       {"n210", n210},     {"n210_ubx", n210_ubx},
        {"pluto", pluto}, {"limesdr", limesdr}, {"hackrf", hackrf}, {"pluto_ad9364", pluto_ad9364}};
    std::string names;
    for (const auto& entry : makers) {
        names += entry.first.empty() ? "" : " " + entry.first;
    }
    require(makers.count(name) > 0, "model is '", name, "'; choose from", names);
    return makers.at(name)();
}

} // namespace gr::aofdm::virtual_radio
