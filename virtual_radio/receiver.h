// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analog.h"
#include "front_end.h"
#include "options.h"

#include <tuple>

namespace gr::aofdm::virtual_radio {

/// Receives each radio on the air, itself too, through a separate channel. Times are seconds of
/// this radio's clock since the air began.
class receiver
{
public:
    /// The outcome of one read.
    struct result {
        /// 0 after a timeout or an overflow.
        int64_t count = 0;
        bool overflowed = false;
        double time_s = 0;
    };

    receiver(air& shared, const options& chosen, const front_end& settings,
             const front_end& transmit_settings);

    /// Throws std::invalid_argument if the arguments do not suit the present settings.
    void check() const;

    void start(std::optional<double> time_s);
    void stop();
    result read(sample* const* rows, int64_t most, long timeout_us);

private:
    /// The path from one radio to this one.
    struct link {
        /// The transmitter's generation, the frequency offset and the number of the draw.
        std::tuple<uint64_t, double, int64_t> made_for;
        std::unique_ptr<channel::simulator> simulator;
        std::optional<band_filter> filter;
        int64_t position = 0;
        float gain = 1;
        channel::simulator::outputs sent;
        channel::simulator::outputs arrived;
    };

    // A channel's filters read this far ahead, so the receiver stays twice as far behind the air.
    static constexpr int64_t lookahead_samples = 48;

    double per_second() const;
    void jump_to(int64_t position);
    void hold_air();
    void follow_passband();
    channel::settings noise_settings() const;
    int64_t ready_samples(double now_s) const;
    float path_gain(int index) const;
    void collect(int index, int64_t count);
    void add_blocker(int index, double offset_hz, int64_t count);
    void note_deafness(int64_t count);
    void make_link(link& made, int index, double offset_hz, int64_t draw);
    void mix(sample* const* rows, int64_t count);

    air& d_air;
    const options& d_options;
    const front_end& d_settings;
    const front_end& d_transmit_settings;

    std::atomic<bool> d_running = false;
    std::mutex d_lock; // for all that follows; taken before the air's
    double d_sample_rate = 0;
    int d_antennas = 0;
    int64_t d_position = 0;
    /// Where the first packet began.
    int64_t d_origin = 0;
    int64_t d_next_overflow = 0;
    std::array<link, max_nodes> d_links;
    std::unique_ptr<channel::simulator> d_noise;
    passband d_passband{};
    std::optional<band_filter> d_noise_filter;
    std::vector<converter> d_converters;
    /// For each sample of this read, or empty.
    std::vector<float> d_blocker_power;
    std::vector<bool> d_is_deaf;
    std::vector<sample> d_silence;
    channel::simulator::outputs d_sum;
};

} // namespace gr::aofdm::virtual_radio
