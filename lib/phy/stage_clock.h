// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <chrono>
#include <map>
#include <string>

namespace gr::aofdm {

/// Splits the receiver's time among its stages, for benchmarks. It costs nothing until started.
class stage_clock
{
public:
    enum stage { outside, search, preamble, fft, demap, viterbi, tracking, stage_count };

    void start() { d_running = true; }

    void enter(stage next)
    {
        if (d_running) {
            const auto now = std::chrono::steady_clock::now();
            d_spent[d_stage] += now - d_since;
            d_since = now;
            d_stage = next;
        }
    }

    /// Enters `next` only from `from`, so that shared steps count as preamble when the preamble
    /// uses them.
    void pass(stage from, stage next)
    {
        if (d_stage == from) {
            enter(next);
        }
    }

    std::map<std::string, double> seconds() const
    {
        constexpr std::array<const char*, stage_count> names{"",
                                                             "search",
                                                             "preamble and header",
                                                             "FFT and pilots",
                                                             "equaliser and demapper",
                                                             "Viterbi and CRC",
                                                             "tracking"};
        std::map<std::string, double> result;
        for (int i = search; i < stage_count; ++i) {
            result[names[i]] = d_spent[i].count();
        }
        return result;
    }

private:
    bool d_running = false;
    stage d_stage = outside;
    std::chrono::steady_clock::time_point d_since;
    std::array<std::chrono::duration<double>, stage_count> d_spent{};
};

} // namespace gr::aofdm
