// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/internal/channel.h>

#include <SoapySDR/Types.hpp>

#include <string>

namespace gr::aofdm::virtual_radio {

/// An amplifier or attenuator that can be set by its name.
struct gain_stage {
    std::string name;
    SoapySDR::Range range_db;
};

/// A connector. Outside its band it loses `port::loss_db`.
struct port {
    static constexpr double loss_db = 20;
    std::string name;
    SoapySDR::Range band_hz{0, 1e12};
};

/// What one direction of a device offers.
struct direction_model {
    std::vector<port> ports;
    std::string first_port;
    std::vector<gain_stage> gains;
    SoapySDR::RangeList bandwidths_hz;
    double first_bandwidth_hz = 0;
    /// What the driver and the device hold together, and the pieces in which they move it.
    int64_t buffer_samples = 0;
    int64_t packet_samples = 0;
};

/// The analog faults. No driver states them, so they are assumed. The defaults are perfect.
struct analog_model {
    bool has_filters = false;
    /// The receiver's DC offset, IQ imbalance, phase noise and converter.
    channel::impairments receiver;
    /// How far the amplifier's saturation is above the mean power, at the highest gain.
    std::optional<double> saturation_db;
    /// How long the transmitter takes to reach full power in each burst.
    double transient_s = 0;
};

/// A kind of device, as its driver presents it. docs/virtual-radio.md names the sources.
struct model {
    /// What the driver calls the hardware.
    std::string hardware;
    /// By SOAPY_SDR_TX and SOAPY_SDR_RX.
    std::array<direction_model, 2> sides;
    int channels = 1;
    SoapySDR::Range frequencies_hz;
    /// The range that the driver claims, if it is wider. Tuning into the difference does nothing.
    std::optional<SoapySDR::Range> claimed_frequencies_hz;
    /// 0 if there is no digital tuning.
    double most_shift_hz = 0;
    SoapySDR::RangeList sample_rates;
    /// If it is not 0, each sample rate is this clock divided by a whole number.
    double fixed_clock_hz = 0;
    std::vector<std::string> clock_sources;
    std::vector<std::string> time_sources;

    bool full_duplex = true;
    bool has_time = true;
    bool reports_overflows = true;
    /// Both directions need the same number of channels, and two halve the highest clock.
    bool has_b210_rules = false;
    /// It has `ref_locked` and subdevices, and takes the arguments of UHD.
    bool is_usrp = false;
    /// A late burst gives an error for each packet, and the transmitter takes the port TX/RX.
    bool has_usrp_faults = false;
    /// Each received packet is 1/60 s, rounded up to a power of two, and four are held.
    bool sizes_packets_by_rate = false;
    /// The stream argument that sizes the buffer, and the samples in one unit of it.
    std::string buffer_argument;
    int64_t buffer_unit_samples = 1;

    analog_model analog;
};

/// The empty name gives the ideal radio. An unknown one throws std::invalid_argument.
model model_named(const std::string& name);

} // namespace gr::aofdm::virtual_radio
