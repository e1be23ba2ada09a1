// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "front_end.h"
#include "model.h"

#include <SoapySDR/Device.hpp>

#include <array>
#include <map>
#include <mutex>

namespace gr::aofdm::virtual_radio {

/// The settings of a device, within the ranges of its model.
class controls : public SoapySDR::Device
{
public:
    using names = std::vector<std::string>;
    using text = const std::string&;

    explicit controls(const model& kind);

    std::string getDriverKey() const override { return "aofdm_virtual"; }
    std::string getHardwareKey() const override { return d_model.hardware; }
    SoapySDR::Kwargs getHardwareInfo() const override { return {{"serial", "virtual"}}; }
    size_t getNumChannels(int) const override { return d_model.channels; }
    bool getFullDuplex(int, size_t) const override { return d_model.full_duplex; }

    void setFrontendMapping(int direction, text mapping) override;
    std::string getFrontendMapping(int direction) const override
    {
        return chosen(d_mappings.at(direction));
    }

    names listAntennas(int direction, size_t) const override;
    void setAntenna(int direction, size_t channel, text name) override;
    std::string getAntenna(int direction, size_t) const override
    {
        return chosen(d_antennas.at(direction));
    }

    names listClockSources() const override { return d_model.clock_sources; }
    void setClockSource(text name) override
    {
        choose(d_clock_source, "the clock source", name, listClockSources());
    }
    std::string getClockSource() const override { return chosen(d_clock_source); }

    names listTimeSources() const override { return d_model.time_sources; }
    void setTimeSource(text name) override
    {
        choose(d_time_source, "the time source", name, listTimeSources());
    }
    std::string getTimeSource() const override { return chosen(d_time_source); }

    names listGains(int direction, size_t) const override;
    SoapySDR::Range getGainRange(int direction, size_t) const override;
    SoapySDR::Range getGainRange(int direction, size_t, text name) const override;
    void setGain(int direction, size_t channel, double gain_db) override;
    void setGain(int direction, size_t channel, text name, double gain_db) override;
    double getGain(int direction, size_t) const override { return side(direction).gain_db; }
    double getGain(int direction, size_t, text name) const override;

    using Device::getFrequencyRange;
    names listFrequencies(int, size_t) const override;
    SoapySDR::RangeList getFrequencyRange(int, size_t, text name) const override;
    void setFrequency(int direction, size_t channel, double hz,
                      const SoapySDR::Kwargs& arguments) override;
    void setFrequency(int direction, size_t channel, text name, double hz,
                      const SoapySDR::Kwargs&) override;
    double getFrequency(int direction, size_t) const override
    {
        return side(direction).frequency_hz();
    }
    double getFrequency(int direction, size_t, text name) const override;

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return d_model.sample_rates;
    }
    void setSampleRate(int direction, size_t channel, double rate) override;
    double getSampleRate(int direction, size_t) const override
    {
        return side(direction).sample_rate;
    }
    double getMasterClockRate() const override;

    SoapySDR::RangeList getBandwidthRange(int direction, size_t) const override
    {
        return d_model.sides.at(direction).bandwidths_hz;
    }
    void setBandwidth(int direction, size_t channel, double hz) override;
    double getBandwidth(int direction, size_t) const override
    {
        return side(direction).bandwidth_hz;
    }

protected:
    front_end& side(int direction) { return d_sides.at(direction); }
    const front_end& side(int direction) const { return d_sides.at(direction); }

    void check_rate(double rate, int channels) const;

private:
    void choose(std::string& setting, const char* what, text name, const names& offered);
    std::string chosen(text setting) const;
    void follow_port(int direction);

    const model d_model;
    std::array<front_end, 2> d_sides;
    mutable std::mutex d_lock; // for all that follows
    std::array<std::string, 2> d_antennas;
    std::array<std::string, 2> d_mappings;
    std::array<std::map<std::string, double>, 2> d_gains_db;
    std::string d_clock_source = "internal";
    std::string d_time_source = "none";
};

} // namespace gr::aofdm::virtual_radio
