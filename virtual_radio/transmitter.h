// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analog.h"
#include "front_end.h"
#include "options.h"

#include <condition_variable>
#include <deque>

namespace gr::aofdm::virtual_radio {

/// Puts samples on the air. Times are seconds of this radio's clock since the air began.
class transmitter
{
public:
    enum class event { burst_ended, underflow, late, packet_lost };

    transmitter(air& shared, const options& chosen, const front_end& settings);

    /// Returns how many samples it took, which is 0 after a timeout. A late burst is dropped.
    int64_t write(const sample* const* rows, int64_t count, std::optional<double> time_s,
                  bool ends_burst, long timeout_us);

    void end_burst();

    std::optional<event> next_event(long timeout_us);

private:
    void follow_settings();
    void begin_burst(int64_t now, std::optional<double> time_s);
    int64_t room(int64_t now) const;
    void report_late(int64_t count);
    void store(const sample* const* rows, int64_t count);
    void post_event(event happened);

    air& d_air;
    const options& d_options;
    const front_end& d_settings;

    // Guarded by the air's lock.
    enum class state { idle, sending, late, dropping } d_state = state::idle;
    bool d_timed = false;
    int64_t d_position = 0;
    int64_t d_burst_start = 0;
    int64_t d_late_samples = 0;
    int64_t d_sent_since_drop = 0;

    std::mutex d_events_lock;
    std::condition_variable d_event_added;
    std::deque<event> d_events;
};

} // namespace gr::aofdm::virtual_radio
