// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "front_end.h"
#include "require.h"

#include <SoapySDR/Device.hpp>

#include <algorithm>
#include <array>
#include <mutex>

namespace gr::aofdm::virtual_radio {

/// The settings of a B210, with its ranges.
class controls : public SoapySDR::Device
{
public:
    using names = std::vector<std::string>;
    using text = const std::string&;

    std::string getDriverKey() const override { return "aofdm_virtual"; }
    std::string getHardwareKey() const override { return "aofdm_virtual"; }
    size_t getNumChannels(int) const override { return 2; }
    bool getFullDuplex(int, size_t) const override { return true; }

    names listAntennas(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_TX ? names{"TX/RX"} : names{"TX/RX", "RX2"};
    }
    void setAntenna(int direction, size_t channel, text name) override
    {
        choose(d_antennas.at(direction), "the antenna", name, listAntennas(direction, channel));
    }
    std::string getAntenna(int direction, size_t) const override
    {
        return chosen(d_antennas.at(direction));
    }

    names listClockSources() const override { return {"internal", "external", "gpsdo"}; }
    void setClockSource(text name) override
    {
        choose(d_clock_source, "the clock source", name, listClockSources());
    }
    std::string getClockSource() const override { return chosen(d_clock_source); }

    names listTimeSources() const override { return {"none", "internal", "external", "gpsdo"}; }
    void setTimeSource(text name) override
    {
        choose(d_time_source, "the time source", name, listTimeSources());
    }
    std::string getTimeSource() const override { return chosen(d_time_source); }

    using Device::getGain, Device::getGainRange, Device::setGain;
    names listGains(int, size_t) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int direction, size_t, text) const override
    {
        return {0, direction == SOAPY_SDR_TX ? 89.75 : 76};
    }
    void setGain(int direction, size_t channel, text name, double gain_db) override
    {
        side(direction).gain_db = within(getGainRange(direction, channel, name), gain_db);
    }
    double getGain(int direction, size_t, text) const override { return side(direction).gain_db; }

    using Device::getFrequencyRange;
    names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, text name) const override
    {
        return {name == "RF" ? SoapySDR::Range(70e6, 6e9) : SoapySDR::Range(-15.36e6, 15.36e6)};
    }
    void setFrequency(int direction, size_t channel, double hz,
                      const SoapySDR::Kwargs& arguments) override
    {
        setFrequency(direction, channel, "RF", hz, arguments);
        side(direction).shift_hz = 0;
    }
    void setFrequency(int direction, size_t channel, text name, double hz,
                      const SoapySDR::Kwargs&) override
    {
        hz = within(getFrequencyRange(direction, channel, name).front(), hz);
        if (name == "RF") {
            side(direction).oscillator_hz = hz;
        } else {
            side(direction).shift_hz = shift_sign(direction) * hz;
        }
    }
    double getFrequency(int direction, size_t) const override
    {
        return side(direction).frequency_hz();
    }
    double getFrequency(int direction, size_t, text name) const override
    {
        const front_end& tuned = side(direction);
        return name == "RF" ? tuned.oscillator_hz.load() : shift_sign(direction) * tuned.shift_hz;
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{62.5e3, most_rate}};
    }
    void setSampleRate(int direction, size_t channel, double rate) override
    {
        check_rate(rate, side(direction).channels);
        side(direction).sample_rate = within(getSampleRateRange(direction, channel).front(), rate);
    }
    double getSampleRate(int direction, size_t) const override
    {
        return side(direction).sample_rate;
    }
    double getMasterClockRate() const override { return most_rate / 2; }
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return {{200e3, 56e6}}; }
    double getBandwidth(int, size_t) const override { return 56e6; }

protected:
    front_end& side(int direction) { return d_sides.at(direction); }
    const front_end& side(int direction) const { return d_sides.at(direction); }

    static void check_rate(double rate, int channels)
    {
        require(channels < 2 || rate <= most_rate / 2,
                "with two channels the sample rate is at most 30.72 MHz, as on a B210");
    }

private:
    static constexpr double most_rate = 61.44e6;

    /// As UHD counts it.
    static double shift_sign(int direction) { return direction == SOAPY_SDR_TX ? 1 : -1; }

    static double within(const SoapySDR::Range& range, double value)
    {
        return std::min(std::max(range.minimum(), value), range.maximum());
    }

    void choose(std::string& setting, const char* what, text name, const names& offered)
    {
        require(std::count(offered.begin(), offered.end(), name) > 0, what, " is '", name,
                "', which a B210 does not have");
        const std::lock_guard held(d_names_lock);
        setting = name;
    }

    std::string chosen(text setting) const
    {
        const std::lock_guard held(d_names_lock);
        return setting;
    }

    std::array<front_end, 2> d_sides;
    mutable std::mutex d_names_lock;
    std::array<std::string, 2> d_antennas{"TX/RX", "RX2"};
    std::string d_clock_source = "internal";
    std::string d_time_source = "none";
};

} // namespace gr::aofdm::virtual_radio
