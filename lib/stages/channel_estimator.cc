// SPDX-License-Identifier: GPL-3.0-or-later
#include "stages/stage.h"
#include "stages/training_reader.h"
#include <gnuradio/aofdm/internal/stages.h>

namespace gr::aofdm {

namespace {

/// Implements channel_estimator, with one estimate from each frame's training.
class channel_estimator_impl final : public channel_estimator, public stage
{
public:
    channel_estimator_impl(const waveform& shape, int rx_antennas, const frame_position& start,
                           const gr::io_signature::sptr& outputs)
        : gr::block("aofdm_channel_estimator", streams(rx_antennas, size_of<cf>(shape.fft_len())),
                    outputs),
          d_shape(shape), d_rx_antennas(rx_antennas), d_position(start),
          d_reader(shape, rx_antennas)
    {
    }

    /// A restart empties the buffers, so each run begins with a new frame.
    bool start() override
    {
        d_position.restart();
        return true;
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        int used = 0;
        int made = 0;
        for (; made < noutput_items && used < fewest(available); ++used, d_position.advance()) {
            for (int rx = 0; rx < d_rx_antennas; ++rx) {
                // Tags on the training go to the next symbol of data.
                put_tags(rx, made, tags_at(rx, used));
                const cf* bins = item<cf>(in[rx], used, d_shape.fft_len());
                if (d_position.is_training()) {
                    d_reader.set_training(d_position.symbol(), rx, bins);
                } else {
                    pick_data(bins, item<cf>(out[rx], made, d_shape.data_count()));
                }
            }
            if (d_position.ends_training()) {
                d_reader.estimate();
            } else if (!d_position.is_training()) {
                give(d_reader.channel(), out[d_rx_antennas], made);
                give(d_reader.noise(), out[d_rx_antennas + 1], made++);
            }
        }
        consume_each(used);
        return made;
    }

private:
    void pick_data(const cf* bins, cf* data) const
    {
        for (const int carrier : d_shape.data_carriers()) {
            *data++ = bins[fft_bin(d_shape, carrier)];
        }
    }

    template <typename T, typename Allocator>
    static void give(const std::vector<T, Allocator>& values, void* out, int index)
    {
        std::copy(values.begin(), values.end(),
                  item<T>(out, index, static_cast<int>(values.size())));
    }

    waveform d_shape;
    int d_rx_antennas;
    frame_position d_position;
    training_reader d_reader;
};

} // namespace

channel_estimator::sptr channel_estimator::make(const waveform& shape, int rx_antennas,
                                                int frame_symbols)
{
    return gnuradio::make_block_sptr<channel_estimator_impl>(shape, rx_antennas,
                                                             frame_position(shape, frame_symbols),
                                                             observation_ports(shape, rx_antennas));
}

} // namespace gr::aofdm
