// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/api.h>
#include <gnuradio/aofdm/waveform.h>

#include <array>
#include <complex>
#include <cstdint>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

namespace gr::aofdm::channel {

using sample = std::complex<float>;

constexpr int max_paths = 256;
constexpr int max_delay_samples = 1 << 16;

/// A path's Doppler spectrum. `direct` is a line of sight: a constant magnitude, at 0.7 of the
/// largest Doppler shift. `gauss1` and `gauss2` are COST 207's. `fixed` is a constant gain.
enum class spectrum { jakes, gauss1, gauss2, direct, fixed };

/// One entry of a power delay profile. `power` is linear.
struct path {
    double delay_samples;
    double power;
    spectrum doppler;
};

/// Taps one sample apart, as [time, rx, tx, tap]. A single snapshot is a fixed channel.
struct recording {
    std::vector<double> times_s;
    std::vector<sample> taps;
};

/// Powers are relative to `transmit_power`. The defaults are a perfect radio.
struct impairments {
    std::optional<double> amplifier_backoff_db;
    double phase_noise_hz = 0;
    std::optional<double> interferer_db;
    double interferer_center_hz = 0;
    double interferer_width_hz = 0;
    double iq_gain_db = 0;
    double iq_phase_deg = 0;
    std::optional<double> dc_db;
    std::optional<int> adc_bits;
};

/// A simulator's fixed parameters. `correlation` is between the antennas at each end.
struct settings {
    std::variant<std::vector<path>, recording> propagation;
    int tx_antennas = 1;
    int rx_antennas = 1;
    double sample_rate = 20e6;
    double carrier_hz = 2.4e9;
    double cfo_hz = 0;
    double clock_ppm = 0;
    double correlation = 0;
    impairments radio;
    uint64_t seed = 0;
};

/// The taps of every antenna pair at one instant.
struct impulse_response {
    std::vector<int> delays_samples;
    std::vector<sample> taps; ///< [rx, tx, delay]
};

/// Everything between a transmitter's samples and a receiver's. The output does not depend on how
/// the input is split into calls. A NaN affects only the output within the channel's delay spread.
/// Any thread may call any method. A bad value throws std::invalid_argument naming the broken rule.
class AOFDM_API simulator
{
public:
    using inputs = std::array<const sample*, max_antennas>;
    using outputs = std::array<std::vector<sample>, max_antennas>;

    explicit simulator(const settings& chosen);
    ~simulator();

    int tx_antennas() const;
    int rx_antennas() const;

    /// Appends to `out`. Up to 24 samples wait for the input that follows them.
    void process(const inputs& in, size_t count, outputs& out);

    /// Appends what was held back, and the last echoes, by sending silence.
    void flush(outputs& out);

    /// The output sample nearest to the next input sample, or to the one `ahead` of that.
    uint64_t arrival(uint64_t ahead) const;

    /// The multipath that the next sample meets, without the offsets and the impairments.
    impulse_response response() const;

    /// No value means no noise, which is how a simulator starts.
    void set_snr_db(std::optional<double> snr_db);
    std::optional<double> snr_db() const;

    /// Both act within 1024 samples, and the fading goes on from where it is.
    void set_doppler_hz(double doppler_hz);
    void set_speed_kmh(double speed_kmh);
    double doppler_hz() const;
    double speed_kmh() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::aofdm::channel
