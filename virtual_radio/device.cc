// SPDX-License-Identifier: GPL-3.0-or-later
#include "controls.h"
#include "host_buffer.h"
#include "receiver.h"
#include "require.h"

#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

namespace gr::aofdm::virtual_radio {

namespace {

/// The SoapySDR driver `aofdm_virtual`: its streams and its time.
class device final : public controls
{
public:
    explicit device(const options& chosen)
        : controls(chosen.device), d_options(chosen), d_model(d_options.device),
          d_air(d_options.air), d_transmitter(d_air, d_options, side(SOAPY_SDR_TX)),
          d_receiver(d_air, d_options, side(SOAPY_SDR_RX), side(SOAPY_SDR_TX)), d_opened_s(air_s()),
          d_offset_s(-own_s(d_opened_s))
    {
    }

    using controls::getSensorInfo, controls::listSensors, controls::readSensor;
    names listSensors() const override { return d_model.is_usrp ? names{"ref_locked"} : names{}; }

    SoapySDR::ArgInfo getSensorInfo(text name) const override
    {
        SoapySDR::ArgInfo info;
        info.key = info.name = name;
        info.type = SoapySDR::ArgInfo::BOOL;
        return info;
    }

    std::string readSensor(text) const override
    {
        return getClockSource() == "external" && air_s() >= unplugged_s() ? "false" : "true";
    }

    bool hasHardwareTime(text what) const override
    {
        return what.empty() ? d_model.has_time : what == "PPS" && d_model.is_usrp;
    }

    /// The pulses come at the air's whole seconds.
    long long getHardwareTime(text what) const override
    {
        const double now_s = air_s();
        const double pulsed_s = getTimeSource() == "external" ? unplugged_s() : now_s;
        const double read_s = what == "PPS" ? std::floor(std::min(now_s, pulsed_s)) : now_s;
        return d_model.has_time ? to_ns(own_s(read_s)) : 0;
    }

    void setHardwareTime(long long time_ns, text what) override
    {
        const double now_s = air_s();
        const std::lock_guard held(d_time_lock);
        if (what == "PPS") {
            const double pulse_s = own_s(std::floor(now_s) + 1);
            d_at_pulse = {pulse_s, time_ns * 1e-9 - pulse_s};
        } else if (what != "CMD") {
            d_offset_s = time_ns * 1e-9 - own_s(now_s);
            d_at_pulse.reset();
        }
    }

    names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }

    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override
    {
        SoapySDR::ArgInfo info;
        info.key = d_model.buffer_argument;
        return info.key.empty() ? SoapySDR::ArgInfoList{} : SoapySDR::ArgInfoList{info};
    }

    SoapySDR::Stream* setupStream(int direction, text format, const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs& arguments) override
    {
        const int count = std::max<int>(1, channels.size());
        const int opposite = side(1 - direction).channels;
        require(format == SOAPY_SDR_CF32, "the format is ", format, "; it must be CF32");
        require(count <= d_model.channels, "it has ", d_model.channels, " channels, not ", count);
        require(!d_model.has_b210_rules || opposite == 0 || opposite == count,
                "2 TX with 1 RX, or 1 TX with 2 RX, is refused, as on a B210; open two of each");
        check_rate(side(direction).sample_rate, count);
        d_receiver.check();
        size_buffer(direction, arguments);
        side(direction).channels = count;
        if (direction == SOAPY_SDR_TX && !d_model.is_usrp) {
            d_host_buffer.emplace(d_transmitter, side(direction));
        }
        return reinterpret_cast<SoapySDR::Stream*>(&side(direction));
    }

    void closeStream(SoapySDR::Stream* stream) override
    {
        if (!receives(stream)) {
            d_host_buffer.reset();
        }
        deactivateStream(stream, 0, 0);
        reinterpret_cast<front_end*>(stream)->channels = 0;
    }

    size_t getStreamMTU(SoapySDR::Stream*) const override { return 4096; }

    int activateStream(SoapySDR::Stream* stream, int flags, long long time_ns,
                       size_t count) override
    {
        if (count > 0) {
            return SOAPY_SDR_NOT_SUPPORTED;
        }
        if (receives(stream)) {
            require(!d_options.most_starts || ++d_starts <= *d_options.most_starts,
                    "the device does not answer");
            d_receiver.start(time_of(flags, time_ns));
        }
        return 0;
    }

    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        if (receives(stream)) {
            d_receiver.stop();
        } else {
            d_transmitter.end_burst();
        }
        return 0;
    }

    int readStream(SoapySDR::Stream*, void* const* rows, size_t most, int& flags,
                   long long& time_ns, long timeout_us) override
    {
        const auto got = d_receiver.read(reinterpret_cast<sample* const*>(rows), most, timeout_us);
        if (got.count == 0) {
            return got.overflowed ? SOAPY_SDR_OVERFLOW : SOAPY_SDR_TIMEOUT;
        }
        flags = d_model.has_time ? SOAPY_SDR_HAS_TIME : 0;
        time_ns = to_ns(got.time_s);
        return got.count;
    }

    int writeStream(SoapySDR::Stream*, const void* const* rows, size_t count, int& flags,
                    long long time_ns, long timeout_us) override
    {
        const auto* samples = reinterpret_cast<const sample* const*>(rows);
        const auto time_s = time_of(flags, time_ns);
        const bool ends_burst = (flags & SOAPY_SDR_END_BURST) != 0;
        timeout_us = std::max(timeout_us, least_write_timeout_us);
        d_is_timed = d_is_timed || time_s;
        const int64_t taken =
            d_host_buffer && !d_is_timed
                ? d_host_buffer->write(samples, count, ends_burst, timeout_us)
                : d_transmitter.write(samples, count, time_s, ends_burst, timeout_us);
        return taken > 0 || count == 0 ? taken : SOAPY_SDR_TIMEOUT;
    }

    int readStreamStatus(SoapySDR::Stream*, size_t& channel_mask, int& flags, long long&,
                         long timeout_us) override
    {
        using event = transmitter::event;
        const auto happened = d_transmitter.next_event(timeout_us);
        if (!happened) {
            return SOAPY_SDR_TIMEOUT;
        }
        channel_mask = 1;
        flags = happened == event::burst_ended ? SOAPY_SDR_END_BURST : 0;
        if (happened == event::packet_lost) {
            return SOAPY_SDR_STREAM_ERROR;
        }
        if (happened == event::late) {
            return SOAPY_SDR_TIME_ERROR;
        }
        return happened == event::underflow ? SOAPY_SDR_UNDERFLOW : 0;
    }

private:
    // The air may be waiting for another, slow host, which must not time this one out.
    static constexpr long least_write_timeout_us = 1'000'000;

    bool receives(SoapySDR::Stream* stream) const
    {
        return reinterpret_cast<front_end*>(stream) == &side(SOAPY_SDR_RX);
    }

    void size_buffer(int direction, const SoapySDR::Kwargs& arguments)
    {
        int64_t packet = d_model.sides.at(direction).packet_samples;
        int64_t buffer = d_model.sides.at(direction).buffer_samples;
        if (direction == SOAPY_SDR_RX && d_model.sizes_packets_by_rate) {
            // The air's rings hold no more than this.
            const double wanted = std::min(side(direction).sample_rate / 60, ring_samples / 4.0);
            packet = std::llround(std::exp2(std::ceil(std::log2(wanted))));
            buffer = 4 * packet;
        }
        if (const auto size = arguments.find(d_model.buffer_argument); size != arguments.end()) {
            const int64_t units = std::atoi(size->second.c_str());
            buffer = units > 0 ? std::max(units * d_model.buffer_unit_samples, 2 * packet) : buffer;
        }
        side(direction).packet_samples = packet;
        side(direction).buffer_samples = buffer;
    }

    /// When the cables of the external reference and PPS come loose.
    double unplugged_s() const { return d_opened_s + d_options.unplug_s.value_or(INFINITY); }

    double air_s() const
    {
        const std::lock_guard held(d_air);
        return d_air.now_s();
    }

    double own_s(double true_s) const { return true_s * (1 + d_options.ppm * 1e-6); }

    long long to_ns(double time_s) const
    {
        const std::lock_guard held(d_time_lock);
        if (d_at_pulse && time_s >= d_at_pulse->first) {
            d_offset_s = d_at_pulse->second;
            d_at_pulse.reset();
        }
        return std::llround((time_s + d_offset_s) * 1e9);
    }

    std::optional<double> time_of(int flags, long long time_ns) const
    {
        if ((flags & SOAPY_SDR_HAS_TIME) == 0 || !d_model.has_time) {
            return std::nullopt;
        }
        const std::lock_guard held(d_time_lock);
        return time_ns * 1e-9 - d_offset_s;
    }

    const options d_options;
    const model& d_model;
    mutable air d_air;
    transmitter d_transmitter;
    receiver d_receiver;
    std::optional<host_buffer> d_host_buffer;
    /// Timed bursts go past the host's buffer.
    bool d_is_timed = false;
    int d_starts = 0;
    const double d_opened_s;

    mutable std::mutex d_time_lock;
    /// From the radio's own seconds since the air began to the time that it shows.
    mutable double d_offset_s;
    /// When a new offset takes over, and its value.
    mutable std::optional<std::pair<double, double>> d_at_pulse;
};

/// It is found only by name, so that a search for real radios never turns it up.
SoapySDR::KwargsList find(const SoapySDR::Kwargs& arguments)
{
    const auto driver = arguments.find("driver");
    if (driver == arguments.end() || driver->second != "aofdm_virtual") {
        return {};
    }
    return {arguments};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments) { return new device(options(arguments)); }

const SoapySDR::Registry registered("aofdm_virtual", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace

} // namespace gr::aofdm::virtual_radio
