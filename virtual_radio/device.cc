// SPDX-License-Identifier: GPL-3.0-or-later
#include "controls.h"
#include "receiver.h"
#include "transmitter.h"

#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

namespace gr::aofdm::virtual_radio {

namespace {

/// The SoapySDR driver `aofdm_virtual`: its streams and its time.
class device final : public controls
{
public:
    explicit device(const SoapySDR::Kwargs& arguments)
        : d_options(arguments), d_air(d_options.air),
          d_transmitter(d_air, d_options, side(SOAPY_SDR_TX)),
          d_receiver(d_air, d_options, side(SOAPY_SDR_RX)), d_offset_s(-own_s(air_s()))
    {
    }

    bool hasHardwareTime(text what) const override { return what.empty() || what == "PPS"; }

    /// The pulses come at the air's whole seconds.
    long long getHardwareTime(text what) const override
    {
        const double now_s = air_s();
        return to_ns(own_s(what == "PPS" ? std::floor(now_s) : now_s));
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

    SoapySDR::Stream* setupStream(int direction, text format, const std::vector<size_t>& channels,
                                  const SoapySDR::Kwargs&) override
    {
        const int count = std::max<int>(1, channels.size());
        const int opposite = side(1 - direction).channels;
        require(format == SOAPY_SDR_CF32, "the format is ", format, "; it must be CF32");
        require(count <= max_antennas, "there are two channels, not ", count);
        require(opposite == 0 || opposite == count,
                "2 TX with 1 RX, or 1 TX with 2 RX, is refused, as on a B210; open two of each");
        check_rate(side(direction).sample_rate, count);
        side(direction).channels = count;
        return reinterpret_cast<SoapySDR::Stream*>(&side(direction));
    }

    void closeStream(SoapySDR::Stream* stream) override
    {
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
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = to_ns(got.time_s);
        return got.count;
    }

    int writeStream(SoapySDR::Stream*, const void* const* rows, size_t count, int& flags,
                    long long time_ns, long timeout_us) override
    {
        const int64_t taken = d_transmitter.write(
            reinterpret_cast<const sample* const*>(rows), count, time_of(flags, time_ns),
            (flags & SOAPY_SDR_END_BURST) != 0, std::max(timeout_us, least_write_timeout_us));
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
        if ((flags & SOAPY_SDR_HAS_TIME) == 0) {
            return std::nullopt;
        }
        const std::lock_guard held(d_time_lock);
        return time_ns * 1e-9 - d_offset_s;
    }

    const options d_options;
    mutable air d_air;
    transmitter d_transmitter;
    receiver d_receiver;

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

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments) { return new device(arguments); }

const SoapySDR::Registry registered("aofdm_virtual", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace

} // namespace gr::aofdm::virtual_radio
