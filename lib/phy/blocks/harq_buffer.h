// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/block_codec.h"
#include <gnuradio/aofdm/frame.h>

#include <list>
#include <map>

namespace gr::aofdm {

/// The soft bits of the blocks that failed, kept until their next transmission. When it is full,
/// the blocks that were stored longest ago are dropped.
class harq_buffer
{
public:
    /// A stream's ID and a block's number.
    using key = std::pair<uint32_t, uint16_t>;

    /// What one reading of a frame would change. A frame may be read twice, and only one of the
    /// readings is committed.
    struct changes {
        /// No soft bits mean that the block is dropped.
        struct block {
            key name;
            block_format format;
            soft_vector soft;
        };

        std::optional<block_stream> stream;
        std::vector<block> blocks;
    };

    explicit harq_buffer(size_t limit_bytes = harq_memory_bytes) : d_limit(limit_bytes) {}

    /// What would be held of a block after `pending`. It is null if its code or size differ.
    const soft_vector* find(key name, block_format format, const changes& pending) const;

    /// Also drops the stream's blocks that lie before its oldest.
    void commit(changes pending);

    size_t bytes() const { return d_bytes; }

private:
    using entries = std::list<changes::block>;
    using index = std::map<key, entries::iterator>;

    index::iterator drop(index::iterator place);

    size_t d_limit;
    size_t d_bytes = 0;
    /// The oldest first.
    entries d_entries;
    index d_index;
};

/// The mutual information, in bits, between soft bits and the bits that were sent. It follows from
/// their magnitudes, if those are true log-likelihood ratios.
float mutual_information(const soft_vector& soft);

} // namespace gr::aofdm
