// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/streams.h"
#include "phy/common/spectra.h"
#include "require.h"

namespace gr::aofdm {

constexpr int max_frame_symbols = 1 << 16;

template <typename T>
int size_of(int count)
{
    return count * static_cast<int>(sizeof(T));
}

/// The last `optional` ports may be left unconnected.
inline gr::io_signature::sptr ports(const std::vector<int>& item_sizes, int optional = 0)
{
    const auto count = static_cast<int>(item_sizes.size());
    return gr::io_signature::makev(count - optional, count, item_sizes);
}

/// Each receive antenna's data subcarriers, the channel as [rx][tx][n], and the noise as [rx][n].
inline gr::io_signature::sptr observation_ports(const waveform& shape, int rx_antennas)
{
    require(rx_antennas >= 1 && rx_antennas <= max_antennas, "rx_antennas is ", rx_antennas,
            "; it must be 1 or 2");
    const int count = shape.data_count();
    std::vector<int> sizes(rx_antennas, size_of<cf>(count));
    sizes.push_back(size_of<cf>(rx_antennas * shape.tx_antennas() * count));
    sizes.push_back(size_of<float>(rx_antennas * count));
    return ports(sizes);
}

/// Counts a frame's symbols: training 0 twice, for two antennas also training 1, and then the data.
class frame_position
{
public:
    frame_position(const waveform& shape, int frame_symbols)
        : d_training(1 + shape.tx_antennas()), d_length(d_training + frame_symbols)
    {
        require(frame_symbols >= 1 && frame_symbols <= max_frame_symbols, "frame_symbols is ",
                frame_symbols, "; it must be 1 to ", max_frame_symbols);
    }

    /// As carrier_grid counts them: the first is -1.
    int symbol() const { return d_place - 1; }
    bool is_training() const { return d_place < d_training; }
    bool ends_training() const { return d_place == d_training - 1; }
    void advance() { d_place = (d_place + 1) % d_length; }
    void restart() { d_place = 0; }

private:
    int d_training;
    int d_length;
    int d_place = 0;
};

inline int fft_bin(const waveform& shape, int carrier)
{
    return carrier < 0 ? carrier + shape.fft_len() : carrier;
}

/// A block that handles a symbol at a time, and moves its tags itself.
class stage : public virtual gr::block
{
protected:
    stage() { set_tag_propagation_policy(TPP_DONT); }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    /// The tags on `count` items of an input, from `first` in this call's window.
    const std::vector<gr::tag_t>& tags_at(int port, int first, int count = 1)
    {
        get_tags_in_window(d_found, port, first, first + count);
        return d_found;
    }

    void put_tags(int port, int item, const std::vector<gr::tag_t>& tags)
    {
        for (const gr::tag_t& tag : tags) {
            add_item_tag(port, nitems_written(port) + item, tag.key, tag.value, tag.srcid);
        }
    }

    template <typename T>
    static const T* item(const void* items, int index, int length)
    {
        return static_cast<const T*>(items) + static_cast<ptrdiff_t>(index) * length;
    }

    template <typename T>
    static T* item(void* items, int index, int length)
    {
        return static_cast<T*>(items) + static_cast<ptrdiff_t>(index) * length;
    }

    static int fewest(const gr_vector_int& available)
    {
        return *std::min_element(available.begin(), available.end());
    }

private:
    std::vector<gr::tag_t> d_found;
};

} // namespace gr::aofdm
