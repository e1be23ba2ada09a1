// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/mimo/sfbc.h"
#include "stages/allocation_tag.h"
#include "stages/stage.h"
#include <gnuradio/aofdm/internal/stages.h>

namespace gr::aofdm {

namespace {

// The equaliser needs noise above 0, and squares SNRs in single precision.
constexpr float min_noise_share = 1e-9F;
constexpr float min_noise = 1e-30F;

/// Implements sfbc_encoder. Its vectors hold the data subcarriers alone.
class sfbc_encoder_impl final : public sfbc_encoder, public stage
{
public:
    sfbc_encoder_impl(int subcarriers, int antennas)
        : gr::block("aofdm_sfbc_encoder", streams(1, size_of<cf>(subcarriers)),
                    streams(antennas, size_of<cf>(subcarriers))),
          d_subcarriers(subcarriers), d_bins(every_bin(subcarriers)),
          d_sent(make_spectra(subcarriers))
    {
        set_tag_propagation_policy(TPP_ALL_TO_ALL);
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int count = std::min(noutput_items, available[0]);
        for (int symbol = 0; symbol < count; ++symbol) {
            const cf* data = item<cf>(in[0], symbol, d_subcarriers);
            if (out.size() == 2) {
                sfbc_encode(data, d_bins, d_sent);
            }
            for (size_t antenna = 0; antenna < out.size(); ++antenna) {
                std::copy_n(out.size() == 2 ? d_sent[antenna].data() : data, d_subcarriers,
                            item<cf>(out[antenna], symbol, d_subcarriers));
            }
        }
        consume_each(count);
        return count;
    }

private:
    int d_subcarriers;
    std::vector<int> d_bins;
    spectra d_sent;
};

/// Implements sfbc_decoder with the modem's equalizer.
class sfbc_decoder_impl final : public sfbc_decoder, public stage
{
public:
    sfbc_decoder_impl(const waveform& shape, int rx_antennas, sfbc_detector detector,
                      const gr::io_signature::sptr& inputs)
        : gr::block("aofdm_sfbc_decoder", inputs,
                    ports({size_of<cf>(shape.data_count()), size_of<float>(shape.data_count()),
                           size_of<float>(shape.data_count())},
                          2)),
          d_subcarriers(shape.data_count()), d_tx_antennas(shape.tx_antennas()),
          d_rx_antennas(rx_antennas),
          d_equalizer(every_bin(d_subcarriers), d_tx_antennas, rx_antennas, detector),
          d_follower(d_subcarriers), d_received(make_spectra(d_subcarriers)),
          d_channel(make_response(d_subcarriers)), d_ones(d_subcarriers, 1)
    {
        d_noise.fill(d_ones);
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int count = std::min(noutput_items, fewest(available));
        for (int symbol = 0; symbol < count; ++symbol) {
            const auto& tags = tags_at(0, symbol);
            d_follower.follow(tags, d_logger);
            put_tags(0, symbol, tags);
            take(in, symbol);
            const auto prepare = [&](const std::vector<float>& power, size_t port) {
                d_equalizer.prepare(d_channel, d_noise, power.data());
                if (port < out.size()) {
                    std::copy_n(d_equalizer.snr().begin(), d_subcarriers,
                                item<float>(out[port], symbol, d_subcarriers));
                }
            };
            const auto& loading = d_follower.loading();
            prepare(loading ? loading->power() : d_ones, 1);
            d_equalizer.apply(d_received, item<cf>(out[0], symbol, d_subcarriers));
            if (out.size() > 2) {
                prepare(d_ones, 2);
            }
        }
        consume_each(count);
        return count;
    }

private:
    void take(const gr_vector_const_void_star& in, int symbol)
    {
        const int size = d_subcarriers;
        const cf* path = item<cf>(in[d_rx_antennas], symbol, d_rx_antennas * d_tx_antennas * size);
        const float* noise = item<float>(in[d_rx_antennas + 1], symbol, d_rx_antennas * size);
        for (int rx = 0; rx < d_rx_antennas; ++rx, noise += size) {
            std::copy_n(item<cf>(in[rx], symbol, size), size, d_received[rx].begin());
            for (int tx = 0; tx < d_tx_antennas; ++tx, path += size) {
                std::copy_n(path, size, d_channel[rx][tx].begin());
            }
            for (int n = 0; n < size; ++n) {
                const float gain = std::norm(d_channel[rx][0][n]) + std::norm(d_channel[rx][1][n]);
                d_noise[rx][n] = at_least(noise[n], min_noise_share * gain + min_noise);
            }
        }
    }

    int d_subcarriers;
    int d_tx_antennas;
    int d_rx_antennas;
    equalizer d_equalizer;
    allocation_follower d_follower;
    spectra d_received;
    channel_response d_channel;
    noise_spectra d_noise;
    std::vector<float> d_ones;
};

} // namespace

sfbc_encoder::sptr sfbc_encoder::make(const waveform& shape)
{
    return gnuradio::make_block_sptr<sfbc_encoder_impl>(shape.data_count(), shape.tx_antennas());
}

sfbc_decoder::sptr sfbc_decoder::make(const waveform& shape, int rx_antennas,
                                      sfbc_detector detector)
{
    return gnuradio::make_block_sptr<sfbc_decoder_impl>(shape, rx_antennas, detector,
                                                        observation_ports(shape, rx_antennas));
}

} // namespace gr::aofdm
