// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/checks.h"
#include "channel/clock_drift.h"
#include "channel/fading.h"
#include "channel/multipath.h"
#include "channel/radio.h"
#include "channel/replay.h"
#include "require.h"
#include <gnuradio/aofdm/internal/channel.h>

#include <atomic>
#include <limits>
#include <mutex>

namespace gr::aofdm::channel {

namespace {

constexpr double light_speed_kmh = 299792458 * 3.6;
constexpr double max_doppler_per_sample = 0.1;
constexpr double noiseless_db = std::numeric_limits<double>::infinity();
constexpr int received_capacity = chunk_samples + clock_drift::most_extra_samples;

std::unique_ptr<tap_source> make_taps(const settings& chosen)
{
    if (const auto* paths = std::get_if<std::vector<path>>(&chosen.propagation)) {
        return std::make_unique<fading>(*paths, chosen);
    }
    return std::make_unique<replay>(std::get<recording>(chosen.propagation), chosen);
}

void split(const sample* in, int count, float* re, float* im)
{
    for (int i = 0; i < count; ++i) {
        re[i] = in[i].real();
        im[i] = in[i].imag();
    }
}

void append(const float* re, const float* im, int count, std::vector<sample>& out)
{
    out.resize(out.size() + count);
    sample* joined = out.data() + out.size() - count;
    for (int i = 0; i < count; ++i) {
        joined[i] = {re[i], im[i]};
    }
}

} // namespace

/// The chain of stages, and the buffers between them.
struct simulator::state {
    explicit state(const settings& chosen)
        : sample_rate(chosen.sample_rate), hz_per_kmh(chosen.carrier_hz / light_speed_kmh),
          clock_ppm(chosen.clock_ppm), can_move(fades(chosen)),
          backoff_db(chosen.radio.amplifier_backoff_db),
          echoes(make_taps(chosen), chosen.rx_antennas, chosen.tx_antennas),
          receiver(chosen, received_capacity), sent(chosen.tx_antennas, chunk_samples),
          received(chosen.rx_antennas, received_capacity)
    {
        if (clock_ppm != 0) {
            drift.emplace(clock_ppm, chosen.rx_antennas);
        }
    }

    /// Takes `count` samples from `sent` through every stage.
    void run(int count, outputs& out)
    {
        sent_count += count;
        if (backoff_db) {
            rapp_amplifier(*backoff_db, sent, count);
        }
        count = echoes.process(sent, count, doppler_hz / sample_rate, received);
        if (drift) {
            count = drift->process(received, count, received);
        }
        receiver.apply(received, count, transmit_power * std::pow(10, -snr_db / 10));
        for (int rx = 0; rx < received.rows(); ++rx) {
            append(received.re(rx), received.im(rx), count, out[rx]);
        }
    }

    const double sample_rate;
    const double hz_per_kmh;
    const double clock_ppm;
    const bool can_move;
    const std::optional<double> backoff_db;

    // Atomic, so that a slider need not wait for a long call to end.
    std::atomic<double> snr_db = noiseless_db;
    std::atomic<double> doppler_hz = 0;

    std::mutex mutex; // for all that follows
    multipath echoes;
    std::optional<clock_drift> drift;
    front_end receiver;
    planar sent;
    planar received;
    uint64_t sent_count = 0;
    bool has_tail = false;
};

simulator::simulator(const settings& chosen) : d_state(std::make_unique<state>(checked(chosen))) {}

simulator::~simulator() = default;

int simulator::tx_antennas() const { return d_state->sent.rows(); }

int simulator::rx_antennas() const { return d_state->received.rows(); }

void simulator::process(const inputs& in, size_t count, outputs& out)
{
    state& s = *d_state;
    const std::lock_guard lock(s.mutex);
    for (size_t done = 0; done < count; done += chunk_samples) {
        const int run = std::min<size_t>(count - done, chunk_samples);
        for (int tx = 0; tx < s.sent.rows(); ++tx) {
            split(in[tx] + done, run, s.sent.re(tx), s.sent.im(tx));
        }
        s.run(run, out);
        s.has_tail = true;
    }
}

void simulator::flush(outputs& out)
{
    state& s = *d_state;
    const std::lock_guard lock(s.mutex);
    if (!std::exchange(s.has_tail, false)) {
        return;
    }
    const int tail = s.echoes.tail_samples() + (s.drift ? clock_drift::tail_samples : 0);
    s.sent = planar(s.sent.rows(), chunk_samples);
    for (int done = 0; done < tail; done += chunk_samples) {
        s.run(std::min(tail - done, chunk_samples), out);
    }
}

uint64_t simulator::arrival(uint64_t ahead) const
{
    const std::lock_guard lock(d_state->mutex);
    const uint64_t index = d_state->sent_count + ahead;
    return index + std::llround(index * d_state->clock_ppm / 1e6);
}

impulse_response simulator::response() const
{
    const std::lock_guard lock(d_state->mutex);
    return d_state->echoes.response();
}

void simulator::set_snr_db(std::optional<double> snr_db)
{
    const double value = snr_db.value_or(noiseless_db);
    require(value >= -200, "snr_db is ", value, "; it must be -200 or more");
    d_state->snr_db = value;
}

std::optional<double> simulator::snr_db() const
{
    const double value = d_state->snr_db;
    return value == noiseless_db ? std::nullopt : std::optional(value);
}

void simulator::set_doppler_hz(double doppler_hz)
{
    require_within("doppler_hz", doppler_hz, 0, max_doppler_per_sample * d_state->sample_rate,
                   ", a tenth of sample_rate");
    require(doppler_hz == 0 || d_state->can_move, "doppler_hz is ", doppler_hz,
            "; it must be 0 unless the profile is one that fades");
    d_state->doppler_hz = doppler_hz;
}

void simulator::set_speed_kmh(double speed_kmh)
{
    require_within("speed_kmh", speed_kmh, 0,
                   max_doppler_per_sample * d_state->sample_rate / d_state->hz_per_kmh,
                   ", where the Doppler shift is a tenth of sample_rate");
    require(speed_kmh == 0 || d_state->can_move, "speed_kmh is ", speed_kmh,
            "; it must be 0 unless the profile is one that fades");
    d_state->doppler_hz = speed_kmh * d_state->hz_per_kmh;
}

double simulator::doppler_hz() const { return d_state->doppler_hz; }

double simulator::speed_kmh() const { return d_state->doppler_hz / d_state->hz_per_kmh; }

} // namespace gr::aofdm::channel
