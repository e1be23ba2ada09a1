// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <optional>
#include <string>

// GNU Radio ends a block with no last call in which it could write, and empties its buffers at a
// restart with no notice. A block that must not lose the end of a stream therefore has to ask the
// stream's buffer_reader. Only this file does so. A reader is never kept, since a restart may
// replace it. Unless stated otherwise, call these from forecast or general_work alone.

namespace gr::aofdm {

inline gr::io_signature::sptr streams(int count, int item_size = sizeof(gr_complex))
{
    return gr::io_signature::make(count, count, item_size);
}

/// The state of one input's buffer.
struct port_state {
    /// What the input holds by now, which may be more than general_work was given.
    int items;
    /// Whether no more will come.
    bool closed;
};

inline port_state state_of(const gr::block& block, int port)
{
    const gr::buffer_reader_sptr reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return {reader->items_available(), reader->done()};
}

/// Whether an input will never hold more than `left` items.
inline bool port_ended(const gr::block& block, int port, int left = 0)
{
    const port_state state = state_of(block, port);
    return state.closed && state.items <= left;
}

/// Whether every input holds more than `count` items by now.
inline bool more_waiting(const gr::block& block, int count)
{
    for (int port = 0; port < block.detail()->ninputs(); ++port) {
        if (state_of(block, port).items <= count) {
            return false;
        }
    }
    return true;
}

/// The scheduler ends a block that asks for input after the last, so forecast must know this.
inline bool input_ended(const gr::block& block, int left = 0)
{
    for (int port = 0; port < block.detail()->ninputs(); ++port) {
        if (port_ended(block, port, left)) {
            return true;
        }
    }
    return false;
}

/// Takes what the last run left in an input of bytes. Call it from check_topology, the one call
/// that comes after every thread has stopped and before the buffers are emptied.
inline std::string take_unread_bytes(const gr::block& block, int port)
{
    const gr::buffer_reader_sptr reader = block.detail() ? block.detail()->input(port) : nullptr;
    if (!reader) {
        return {};
    }
    const int count = state_of(block, port).items;
    std::string bytes(static_cast<const char*>(reader->read_pointer()), count);
    reader->update_read_pointer(count);
    return bytes;
}

/// Takes back the bytes of an output that no reader has read. Call it from check_topology too.
inline std::string take_back_bytes(const gr::block& block)
{
    if (!block.detail() || block.detail()->noutputs() == 0) {
        return {};
    }
    const gr::buffer_sptr buffer = block.detail()->output(0);
    std::optional<std::string> unread;
    for (size_t index = 0; index < buffer->nreaders(); ++index) {
        gr::buffer_reader& reader = *buffer->reader(index);
        // A reader with a history also holds items that it has already read.
        const auto held = static_cast<uint64_t>(reader.items_available());
        const uint64_t count = std::min(held, buffer->nitems_written() - reader.nitems_read());
        if (!unread || count < unread->size()) {
            unread.emplace(static_cast<const char*>(reader.read_pointer()) + held - count, count);
        }
    }
    std::string bytes = unread.value_or("");
    for (size_t index = 0; index < buffer->nreaders(); ++index) {
        buffer->reader(index)->update_read_pointer(static_cast<int>(bytes.size()));
    }
    return bytes;
}

} // namespace gr::aofdm
