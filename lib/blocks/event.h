// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <utility>

namespace gr::aofdm {

/// Lets any thread wake one that waits in general_work.
///
/// GNU Radio's own condition variables will not do. They throw when the flowgraph is locked, and
/// after an exception from general_work the block's buffers stay marked as in use for ever.
class event
{
public:
    void set()
    {
        {
            const std::lock_guard<std::mutex> held(d_lock);
            d_is_set = true;
        }
        d_changed.notify_one();
    }

    /// Returns whether it was set in time, and clears it.
    bool wait_for(std::chrono::milliseconds timeout)
    {
        std::unique_lock<std::mutex> held(d_lock);
        d_changed.wait_for(held, timeout, [this] { return d_is_set; });
        return std::exchange(d_is_set, false);
    }

private:
    std::mutex d_lock;
    std::condition_variable d_changed;
    bool d_is_set = false;
};

} // namespace gr::aofdm
