// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/internal/channel.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <string>

namespace gr::aofdm::virtual_radio {

using channel::sample;

constexpr int max_nodes = 8;
constexpr int64_t ring_samples = 1 << 19;
constexpr float full_scale = 32767;

/// What a converter makes of I or Q. NaN becomes the lowest value.
inline int16_t to_16_bits(float value)
{
    const float scaled = std::min(std::max(-1.0F, value), 1.0F) * full_scale;
    return static_cast<int16_t>(scaled + std::copysign(0.5F, scaled));
}

/// The air's time may not pass `until_s`, unless the hold's owner has not been seen for long.
struct hold {
    bool active;
    double until_s;
    double seen_at_s;
};

/// The settings of a radio's transmitter, and the valid part of its ring.
struct emission {
    /// Changes whenever positions in the ring lose their meaning.
    uint64_t generation;
    int antennas;
    double sample_rate;
    double frequency_hz;
    double gain_db;
    /// Its clock's rate over the true one.
    double clock;
    /// The ring holds the samples from `begin` to `end`; all others are silence.
    int64_t begin;
    int64_t end;
};

/// One radio's part of the shared memory. Positions count its own samples since the air began.
struct node {
    int process;
    hold reading;
    hold writing;
    emission sent;
    std::array<std::array<std::array<int16_t, 2>, ring_samples>, max_antennas> ring;
};

/// The memory that the radios of one name share, and their common time. Time follows the wall
/// clock, but waits for each hold. Everything but the constructor needs the lock.
class air
{
public:
    explicit air(const std::string& name);
    ~air();
    air(const air&) = delete;
    air& operator=(const air&) = delete;

    void lock();
    void unlock();

    /// Moves time on as far as it may go, and returns it.
    double now_s();

    /// A hold that is renewed now.
    static hold held_until(double until_s);

    node& own() { return at(d_index); }
    node& at(int index);
    int index() const { return d_index; }

private:
    void open();
    void join();
    void close();

    struct memory;
    std::string d_name;
    std::mutex d_mutex;
    int d_file = -1;
    memory* d_memory = nullptr;
    int d_index = -1;
};

} // namespace gr::aofdm::virtual_radio
