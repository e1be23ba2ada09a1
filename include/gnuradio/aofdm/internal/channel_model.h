// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/api.h>
#include <gnuradio/aofdm/internal/channel.h>
#include <gnuradio/block.h>

namespace gr::aofdm {

/// Runs a channel in a flowgraph, with one stream for each antenna.
///
/// Tags leave on port 0, on the sample nearest to the one that they came with. A tag that comes on
/// both inputs leaves once. When an input ends, the channel's tail follows.
class AOFDM_API channel_model : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<channel_model>;

    /// Keep `channel` to change its SNR or speed, but leave it to the block to give it samples.
    static sptr make(std::shared_ptr<channel::simulator> channel);
};

} // namespace gr::aofdm
