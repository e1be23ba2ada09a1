// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/carrier_grid.h"
#include "stages/stage.h"
#include <gnuradio/aofdm/internal/stages.h>

namespace gr::aofdm {

namespace {

/// Implements carrier_mapper with the modem's carrier_grid.
class carrier_mapper_impl final : public carrier_mapper, public stage
{
public:
    carrier_mapper_impl(const waveform& shape, const frame_position& start)
        : gr::block("aofdm_carrier_mapper",
                    streams(shape.tx_antennas(), size_of<cf>(shape.data_count())),
                    streams(shape.tx_antennas(), size_of<cf>(shape.fft_len()))),
          d_grid(shape), d_position(start), d_sent(make_spectra(d_grid.bins())),
          d_scale(std::sqrt(transmit_power / static_cast<float>(d_grid.estimated_bins() - 1)))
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
        for (; made < noutput_items && used < fewest(available); ++made, d_position.advance()) {
            if (d_position.is_training()) {
                give(d_grid.training(std::max(0, d_position.symbol())), out, made);
                continue;
            }
            d_grid.put_pilots(d_position.symbol(), d_sent);
            for (int antenna = 0; antenna < d_grid.antennas(); ++antenna) {
                const cf* data = item<cf>(in[antenna], used, d_grid.shape().data_count());
                for (const int bin : d_grid.data_bins()) {
                    d_sent[antenna][bin] = *data++;
                }
                put_tags(antenna, made, tags_at(antenna, used));
            }
            give(d_sent, out, made);
            ++used;
        }
        consume_each(used);
        return made;
    }

private:
    void give(const spectra& sent, const gr_vector_void_star& out, int index) const
    {
        const waveform& shape = d_grid.shape();
        for (int antenna = 0; antenna < d_grid.antennas(); ++antenna) {
            cf* bins = item<cf>(out[antenna], index, shape.fft_len());
            std::fill_n(bins, shape.fft_len(), cf{});
            for (int bin = 0; bin < d_grid.bins(); ++bin) {
                bins[fft_bin(shape, d_grid.carrier(bin))] = d_scale * sent[antenna][bin];
            }
        }
    }

    carrier_grid d_grid;
    frame_position d_position;
    spectra d_sent;
    /// Gives the modem's power after GNU Radio's inverse FFT, which does not normalise.
    float d_scale;
};

} // namespace

carrier_mapper::sptr carrier_mapper::make(const waveform& shape, int frame_symbols)
{
    return gnuradio::make_block_sptr<carrier_mapper_impl>(shape,
                                                          frame_position(shape, frame_symbols));
}

} // namespace gr::aofdm
