// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "transmitter.h"

namespace gr::aofdm::virtual_radio {

/// The transmit buffer that a SoapySDR driver keeps on the host. A thread passes it on to the
/// transmitter, in whole packets only. What it still holds is lost when it is destroyed.
class host_buffer
{
public:
    host_buffer(transmitter& next, const front_end& settings);
    ~host_buffer();
    host_buffer(const host_buffer&) = delete;
    host_buffer& operator=(const host_buffer&) = delete;

    /// Returns how many samples it took, which is 0 after a timeout.
    int64_t write(const sample* const* rows, int64_t count, bool ends_burst, long timeout_us);

private:
    using packet = channel::simulator::outputs;

    void pass_on();

    transmitter& d_next;
    const int d_antennas;
    const int64_t d_packet_samples;
    const size_t d_most_packets;
    packet d_filling;

    std::mutex d_lock;
    std::condition_variable d_changed;
    /// The first one stays here until all of it has been passed on.
    std::deque<packet> d_packets;
    std::atomic<bool> d_closing = false;
    std::thread d_thread;
};

} // namespace gr::aofdm::virtual_radio
