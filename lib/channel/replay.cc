// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/replay.h"
#include "require.h"

#include <algorithm>
#include <cmath>

namespace gr::aofdm::channel {

namespace {

constexpr int steps_per_snapshot = 32;

std::vector<int> delays_in_use(const std::vector<sample>& taps, size_t tap_count)
{
    std::vector<bool> used(tap_count);
    for (size_t i = 0; i < taps.size(); ++i) {
        require(std::isfinite(std::norm(taps[i])), "a tap is ", taps[i], "; it must be finite");
        if (taps[i] != sample()) {
            used[i % tap_count] = true;
        }
    }
    std::vector<int> delays;
    for (size_t delay = 0; delay < tap_count; ++delay) {
        if (used[delay]) {
            delays.push_back(static_cast<int>(delay));
        }
    }
    return delays.empty() ? std::vector<int>{0} : delays;
}

} // namespace

replay::replay(const recording& snapshots, const settings& chosen)
{
    const std::vector<double>& times = snapshots.times_s;
    const size_t pairs = chosen.rx_antennas * chosen.tx_antennas;
    const size_t rows = times.size() * pairs;
    require(rows > 0 && snapshots.taps.size() % rows == 0, "there are ", snapshots.taps.size(),
            " taps; they must fill ", times.size(), " snapshots of ", pairs, " antenna pairs");
    const size_t tap_count = snapshots.taps.size() / rows;
    require(tap_count >= 1 && tap_count <= max_delay_samples, "the channel has ", tap_count,
            " taps; it must have 1 to ", max_delay_samples);
    for (const double time : times) {
        const double samples = (time - times.front()) * chosen.sample_rate;
        require(std::isfinite(samples) &&
                    (d_times_samples.empty() || samples > d_times_samples.back()),
                "a snapshot's time is ", time, " s; it must be finite, and after the one before");
        d_times_samples.push_back(samples);
    }
    if (times.size() > 1) {
        const double interval = d_times_samples.back() / (times.size() - 1);
        d_step_samples = std::clamp<double>(interval / steps_per_snapshot, 1, longest_step);
    }

    d_now.delays_samples = delays_in_use(snapshots.taps, tap_count);
    d_snapshots.reserve(rows * d_now.delays_samples.size());
    for (size_t row = 0; row < rows; ++row) {
        for (const int delay : d_now.delays_samples) {
            d_snapshots.push_back(snapshots.taps[row * tap_count + delay]);
        }
    }
    d_now.taps.assign(d_snapshots.begin(),
                      d_snapshots.begin() + pairs * d_now.delays_samples.size());
}

tap_source::step replay::advance(double /*doppler*/)
{
    const std::vector<double>& times = d_times_samples;
    if (times.size() == 1) {
        return {longest_step, false};
    }
    d_elapsed_samples += d_step_samples;
    const double time = std::fabs(std::remainder(d_elapsed_samples, 2 * times.back()));
    const size_t next = std::upper_bound(times.begin() + 1, times.end() - 1, time) - times.begin();
    const float share = (time - times[next - 1]) / (times[next] - times[next - 1]);
    const size_t size = d_now.taps.size();
    const sample* before = &d_snapshots[(next - 1) * size];
    const sample* after = before + size;
    for (size_t i = 0; i < size; ++i) {
        d_now.taps[i] = before[i] + share * (after[i] - before[i]);
    }
    return {d_step_samples, true};
}

} // namespace gr::aofdm::channel
