// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/tap_source.h"

namespace gr::aofdm::channel {

/// Plays snapshots in air time: forward, then backward, and so on, so that there is never a jump.
class replay final : public tap_source
{
public:
    replay(const recording& snapshots, const settings& chosen);

    const impulse_response& now() const override { return d_now; }
    step advance(double doppler) override;

private:
    std::vector<double> d_times_samples;
    std::vector<sample> d_snapshots; ///< without the delays at which every tap is zero
    int d_step_samples = longest_step;
    int64_t d_elapsed_samples = 0;
    impulse_response d_now;
};

} // namespace gr::aofdm::channel
