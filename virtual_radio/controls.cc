// SPDX-License-Identifier: GPL-3.0-or-later
#include "controls.h"
#include "require.h"

#include <algorithm>

namespace gr::aofdm::virtual_radio {

namespace {

constexpr double most_two_channel_clock_hz = 30.72e6;

/// As UHD counts it.
double shift_sign(int direction) { return direction == SOAPY_SDR_TX ? 1 : -1; }

double within(const SoapySDR::Range& range, double value)
{
    return std::min(std::max(range.minimum(), value), range.maximum());
}

double nearest(const SoapySDR::RangeList& ranges, double value)
{
    double best = within(ranges.front(), value);
    for (const SoapySDR::Range& range : ranges) {
        const double offered = within(range, value);
        best = std::abs(offered - value) < std::abs(best - value) ? offered : best;
    }
    return best;
}

template <typename Parts>
controls::names names_of(const Parts& parts)
{
    controls::names listed(parts.size());
    std::transform(parts.begin(), parts.end(), listed.begin(), [](auto& one) { return one.name; });
    return listed;
}

} // namespace

controls::controls(const model& kind) : d_model(kind)
{
    for (const int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
        const direction_model& offered = kind.sides.at(direction);
        d_antennas.at(direction) = offered.first_port;
        side(direction).bandwidth_hz = offered.first_bandwidth_hz;
        for (const gain_stage& stage : offered.gains) {
            d_gains_db.at(direction)[stage.name] = 0;
            side(direction).most_gain_db += stage.range_db.maximum();
        }
        follow_port(direction);
    }
}

void controls::setFrontendMapping(int direction, text mapping)
{
    // The other drivers ignore it.
    if (d_model.is_usrp) {
        const names offered =
            d_model.channels == 2 ? names{"0:0", "1:1", "0:0 1:1", "1:1 0:0"} : names{"0:0"};
        choose(d_mappings.at(direction), "the subdevice", mapping, offered);
    }
}

controls::names controls::listAntennas(int direction, size_t) const
{
    return names_of(d_model.sides.at(direction).ports);
}

void controls::setAntenna(int direction, size_t channel, text name)
{
    choose(d_antennas.at(direction), "the antenna", name, listAntennas(direction, channel));
    follow_port(direction);
}

void controls::follow_port(int direction)
{
    front_end& tuned = side(direction);
    const std::string name = chosen(d_antennas.at(direction));
    tuned.shares_port = d_model.has_usrp_faults && name == "TX/RX";
    for (const port& one : d_model.sides.at(direction).ports) {
        if (one.name == name) {
            const double hz = tuned.oscillator_hz;
            tuned.port_loss_db = within(one.band_hz, hz) == hz ? 0 : port::loss_db;
        }
    }
}

controls::names controls::listGains(int direction, size_t) const
{
    return names_of(d_model.sides.at(direction).gains);
}

SoapySDR::Range controls::getGainRange(int direction, size_t) const
{
    double least_db = 0;
    for (const gain_stage& stage : d_model.sides.at(direction).gains) {
        least_db += stage.range_db.minimum();
    }
    return {least_db, side(direction).most_gain_db};
}

SoapySDR::Range controls::getGainRange(int direction, size_t, text name) const
{
    for (const gain_stage& stage : d_model.sides.at(direction).gains) {
        if (stage.name == name) {
            return stage.range_db;
        }
    }
    throw std::invalid_argument("there is no gain '" + name + "'");
}

/// Fills the stages, from the one with the largest steps.
void controls::setGain(int direction, size_t channel, double gain_db)
{
    std::vector<gain_stage> stages = d_model.sides.at(direction).gains;
    std::stable_sort(stages.begin(), stages.end(), [](const auto& a, const auto& b) {
        return a.range_db.step() > b.range_db.step();
    });
    double left_db = gain_db - getGainRange(direction, channel).minimum();
    for (const auto& [name, range_db] : stages) {
        setGain(direction, channel, name, range_db.minimum() + left_db);
        left_db -= getGain(direction, channel, name) - range_db.minimum();
    }
}

void controls::setGain(int direction, size_t channel, text name, double gain_db)
{
    const SoapySDR::Range range = getGainRange(direction, channel, name);
    gain_db = within(range, gain_db);
    const std::lock_guard held(d_lock);
    auto& gains_db = d_gains_db.at(direction);
    gains_db[name] = range.step() > 0 ? range.step() * std::floor(gain_db / range.step()) : gain_db;
    double total_db = 0;
    for (const auto& entry : gains_db) {
        total_db += entry.second;
    }
    side(direction).gain_db = total_db;
}

double controls::getGain(int direction, size_t, text name) const
{
    const std::lock_guard held(d_lock);
    return d_gains_db.at(direction).at(name);
}

controls::names controls::listFrequencies(int, size_t) const
{
    return d_model.most_shift_hz > 0 ? names{"RF", "BB"} : names{"RF"};
}

SoapySDR::RangeList controls::getFrequencyRange(int, size_t, text name) const
{
    if (name == "RF") {
        return {d_model.claimed_frequencies_hz.value_or(d_model.frequencies_hz)};
    }
    return {{-d_model.most_shift_hz, d_model.most_shift_hz}};
}

void controls::setFrequency(int direction, size_t channel, double hz,
                            const SoapySDR::Kwargs& arguments)
{
    const double offset_hz = arguments.count("OFFSET") > 0 ? std::stod(arguments.at("OFFSET")) : 0;
    setFrequency(direction, channel, "RF", hz + offset_hz, arguments);
    setFrequency(direction, channel, "BB", -shift_sign(direction) * offset_hz, arguments);
}

void controls::setFrequency(int direction, size_t channel, text name, double hz,
                            const SoapySDR::Kwargs&)
{
    hz = within(getFrequencyRange(direction, channel, name).front(), hz);
    if (name != "RF") {
        side(direction).shift_hz = shift_sign(direction) * hz;
    } else if (within(d_model.frequencies_hz, hz) == hz) {
        side(direction).oscillator_hz = hz;
        follow_port(direction);
    }
}

double controls::getFrequency(int direction, size_t, text name) const
{
    const front_end& tuned = side(direction);
    return name == "RF" ? tuned.oscillator_hz.load() : shift_sign(direction) * tuned.shift_hz;
}

void controls::setSampleRate(int direction, size_t, double rate)
{
    check_rate(rate, side(direction).channels);
    rate = nearest(d_model.sample_rates, rate);
    if (const double clock_hz = d_model.fixed_clock_hz; clock_hz > 0) {
        // Larger divisors need one or both half-band filters.
        const double divisor = clock_hz / rate;
        const int step = (divisor > 128 ? 2 : 1) * (divisor > 256 ? 2 : 1);
        rate = clock_hz / std::max(1.0, step * std::round(divisor / step));
    }
    side(direction).sample_rate = rate;
}

double controls::getMasterClockRate() const
{
    return d_model.fixed_clock_hz > 0 ? d_model.fixed_clock_hz : most_two_channel_clock_hz;
}

void controls::setBandwidth(int direction, size_t channel, double hz)
{
    side(direction).bandwidth_hz = nearest(getBandwidthRange(direction, channel), hz);
}

void controls::check_rate(double rate, int channels) const
{
    require(!d_model.has_b210_rules || channels < 2 ||
                std::max(rate, d_model.fixed_clock_hz) <= most_two_channel_clock_hz,
            "with two channels the master clock and the sample rate are at most 30.72 MHz");
}

void controls::choose(std::string& setting, const char* what, text name, const names& offered)
{
    require(std::count(offered.begin(), offered.end(), name) > 0, what, " is '", name,
            "', which this radio does not have");
    const std::lock_guard held(d_lock);
    setting = name;
}

std::string controls::chosen(text setting) const
{
    const std::lock_guard held(d_lock);
    return setting;
}

} // namespace gr::aofdm::virtual_radio
