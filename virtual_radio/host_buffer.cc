// SPDX-License-Identifier: GPL-3.0-or-later
#include "host_buffer.h"

#include <utility>

namespace gr::aofdm::virtual_radio {

namespace {

constexpr long pass_timeout_us = 20'000;

} // namespace

host_buffer::host_buffer(transmitter& next, const front_end& settings)
    : d_next(next), d_antennas(settings.channels), d_packet_samples(settings.packet_samples),
      d_most_packets(std::max<int64_t>(1, settings.buffer_samples / d_packet_samples)),
      d_thread([this] { pass_on(); })
{
}

host_buffer::~host_buffer()
{
    {
        const std::lock_guard held(d_lock);
        d_closing = true;
    }
    d_changed.notify_all();
    d_thread.join();
}

int64_t host_buffer::write(const sample* const* rows, int64_t count, bool ends_burst,
                           long timeout_us)
{
    std::unique_lock held(d_lock);
    const auto has_room = [this] { return d_packets.size() < d_most_packets; };
    d_changed.wait_for(held, std::chrono::microseconds(timeout_us), has_room);
    int64_t taken = 0;
    while (taken < count && has_room()) {
        const int64_t room = d_packet_samples - static_cast<int64_t>(d_filling[0].size());
        const int64_t part = std::min(count - taken, room);
        for (int antenna = 0; antenna < d_antennas; ++antenna) {
            const sample* first = rows[antenna] + taken;
            d_filling[antenna].insert(d_filling[antenna].end(), first, first + part);
        }
        taken += part;
        if (part == room || ends_burst) {
            d_packets.push_back(std::exchange(d_filling, {}));
        }
    }
    d_changed.notify_all();
    return taken;
}

void host_buffer::pass_on()
{
    std::unique_lock held(d_lock);
    while (true) {
        d_changed.wait(held, [this] { return d_closing || !d_packets.empty(); });
        if (d_closing) {
            return;
        }
        const packet& first = d_packets.front();
        held.unlock();
        const auto size = static_cast<int64_t>(first[0].size());
        for (int64_t done = 0; done < size && !d_closing;) {
            const std::array rows{first[0].data() + done, first[d_antennas - 1].data() + done};
            done += d_next.write(rows.data(), size - done, std::nullopt, false, pass_timeout_us);
        }
        held.lock();
        d_packets.pop_front();
        d_changed.notify_all();
    }
}

} // namespace gr::aofdm::virtual_radio
