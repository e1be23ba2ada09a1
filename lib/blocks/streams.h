// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

namespace gr::aofdm {

inline gr::io_signature::sptr streams(int count, int item_size = sizeof(gr_complex))
{
    return gr::io_signature::make(count, count, item_size);
}

/// Whether an input will never hold more than `left` items.
inline bool port_ended(const gr::block& block, int port, int left = 0)
{
    const gr::buffer_reader_sptr reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() <= left;
}

/// Whether every input holds more than `count` items by now.
inline bool more_waiting(const gr::block& block, int count)
{
    for (int port = 0; port < block.detail()->ninputs(); ++port) {
        const gr::buffer_reader_sptr reader = block.detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->items_available() <= count) {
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

} // namespace gr::aofdm
