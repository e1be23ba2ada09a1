// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/streams.h"
#include "require.h"
#include <gnuradio/aofdm/internal/channel_model.h>

#include <algorithm>
#include <deque>

namespace gr::aofdm {

namespace {

bool same_tag(const gr::tag_t& a, const gr::tag_t& b)
{
    return a.offset == b.offset && pmt::equal(a.key, b.key) && pmt::equal(a.value, b.value);
}

/// Implements channel_model: buffers the simulator's output, and moves the tags.
class channel_model_impl final : public channel_model
{
public:
    explicit channel_model_impl(std::shared_ptr<channel::simulator> channel)
        : gr::block("channel_model", streams(channel->tx_antennas()),
                    streams(channel->rx_antennas())),
          d_channel(std::move(channel))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    /// A restart empties the buffers, so the rest of a stream that was cut short is dropped too.
    bool start() override
    {
        d_channel->flush(d_waiting);
        d_tags.clear();
        d_first_of_run = d_channel->arrival(0);
        drop_earlier_runs();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool has_work = !d_waiting[0].empty() || input_ended(*this);
        std::fill(required.begin(), required.end(), has_work ? 0 : 1);
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_waiting[0].empty()) {
            const int count = *std::min_element(available.begin(), available.end());
            if (count > 0) {
                take(in, std::min(count, noutput_items));
            } else if (input_ended(*this)) {
                d_channel->flush(d_waiting);
                if (d_waiting[0].empty()) {
                    return WORK_DONE;
                }
            }
        }
        return give(out, std::min<size_t>(d_waiting[0].size(), noutput_items));
    }

private:
    void take(const gr_vector_const_void_star& in, int count)
    {
        queue_tags(count);
        channel::simulator::inputs rows{};
        for (size_t port = 0; port < in.size(); ++port) {
            rows[port] = static_cast<const gr_complex*>(in[port]);
        }
        d_channel->process(rows, count, d_waiting);
        drop_earlier_runs();
        consume_each(count);
    }

    /// The channel holds some samples back, even when flushed, and they would delay this run.
    void drop_earlier_runs()
    {
        if (d_given < d_first_of_run) {
            remove_waiting(std::min<uint64_t>(d_first_of_run - d_given, d_waiting[0].size()));
        }
    }

    void remove_waiting(size_t count)
    {
        for (int port = 0; port < d_channel->rx_antennas(); ++port) {
            d_waiting[port].erase(d_waiting[port].begin(), d_waiting[port].begin() + count);
        }
        d_given += count;
    }

    void queue_tags(int count)
    {
        std::vector<gr::tag_t> tags;
        for (int port = 0; port < d_channel->tx_antennas(); ++port) {
            std::vector<gr::tag_t> found;
            get_tags_in_window(found, port, 0, count);
            const auto from_earlier_ports = static_cast<ptrdiff_t>(tags.size());
            for (gr::tag_t& tag : found) {
                tag.offset -= nitems_read(port);
                const auto [first, last] = std::equal_range(
                    tags.begin(), tags.begin() + from_earlier_ports, tag, tag_t::offset_compare);
                if (std::none_of(first, last, [&](auto& other) { return same_tag(tag, other); })) {
                    tags.push_back(tag);
                }
            }
        }
        std::stable_sort(tags.begin(), tags.end(), tag_t::offset_compare);
        for (gr::tag_t& tag : tags) {
            tag.offset = d_channel->arrival(tag.offset);
            d_tags.push_back(tag);
        }
    }

    int give(const gr_vector_void_star& out, int count)
    {
        for (size_t port = 0; port < out.size(); ++port) {
            std::copy_n(d_waiting[port].begin(), count, static_cast<gr_complex*>(out[port]));
        }
        for (; !d_tags.empty() && d_tags.front().offset < d_given + count; d_tags.pop_front()) {
            gr::tag_t& tag = d_tags.front();
            tag.offset += nitems_written(0) - d_given;
            add_item_tag(0, tag);
        }
        remove_waiting(count);
        return count;
    }

    std::shared_ptr<channel::simulator> d_channel;
    channel::simulator::outputs d_waiting;

    // In the channel's count of samples: the scheduler's starts again with each run.
    std::deque<gr::tag_t> d_tags;
    uint64_t d_given = 0;
    uint64_t d_first_of_run = 0;
};

} // namespace

channel_model::sptr channel_model::make(std::shared_ptr<channel::simulator> channel)
{
    require(channel != nullptr, "channel is null; the block needs a simulator");
    return gnuradio::make_block_sptr<channel_model_impl>(std::move(channel));
}

} // namespace gr::aofdm
