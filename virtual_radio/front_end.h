// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <chrono>
#include <thread>

namespace gr::aofdm::virtual_radio {

/// The settings of one direction, which its two channels share. Any thread may set them.
struct front_end {
    std::atomic<double> sample_rate = 1e6;
    std::atomic<double> oscillator_hz = 2.4e9;
    /// What digital tuning adds to the oscillator's frequency.
    std::atomic<double> shift_hz = 0;
    std::atomic<double> gain_db = 0;
    double most_gain_db = 0;
    std::atomic<double> bandwidth_hz = 0;
    std::atomic<double> port_loss_db = 0;
    /// Whether the transmitter takes this port while it sends.
    std::atomic<bool> shares_port = false;
    /// Set with the stream.
    std::atomic<int64_t> buffer_samples = 0;
    std::atomic<int64_t> packet_samples = 1;
    /// 0 while no stream is set up.
    std::atomic<int> channels = 0;

    double frequency_hz() const { return oscillator_hz + shift_hz; }
};

/// Polls for the air's time to move on, up to a deadline.
class waiter
{
public:
    explicit waiter(long timeout_us) : d_end(clock::now() + std::chrono::microseconds(timeout_us))
    {
    }

    /// False once the deadline has passed.
    bool pause() const
    {
        if (clock::now() >= d_end) {
            return false;
        }
        std::this_thread::sleep_for(std::chrono::microseconds(300));
        return true;
    }

private:
    using clock = std::chrono::steady_clock;
    clock::time_point d_end;
};

} // namespace gr::aofdm::virtual_radio
