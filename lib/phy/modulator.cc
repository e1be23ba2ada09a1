// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/carrier_grid.h"
#include "phy/header_codec.h"
#include "require.h"
#include <gnuradio/aofdm/modulator.h>

#include <gnuradio/fft/fft.h>
#include <volk/volk.h>

#include <algorithm>

namespace gr::aofdm {

class modulator::impl
{
public:
    explicit impl(const waveform& shape)
        : d_grid(shape), d_mappers(shape.data_count()), d_header_codec(shape),
          d_ifft(shape.fft_len()), d_data(shape.data_count()), d_sent(make_spectra(d_grid.bins()))
    {
        std::fill_n(d_ifft.get_inbuf(), shape.fft_len(), cf{});
    }

    frame_header header_of(const frame_plan& plan, size_t payload_bytes, bool sequenced) const
    {
        require(payload_bytes >= 1 && payload_bytes <= max_payload_bytes, "the payload has ",
                payload_bytes, " bytes; it must have 1 to ", max_payload_bytes);
        require(plan.loading && plan.loading->size() == shape().data_count(),
                "the allocation must have the waveform's ", shape().data_count(), " subcarriers");
        require(plan.map_bits >= 0 && plan.map_bits <= max_map_bits, "map_bits is ", plan.map_bits,
                "; it must be 0 to ", max_map_bits);
        frame_header header;
        header.code = plan.code;
        header.payload_bytes = static_cast<int>(payload_bytes);
        header.sequenced = sequenced;
        header.number = plan.number & (frame_numbers - 1);
        if (plan.loading->is_uniform()) {
            header.detail = plan.loading->bits().front();
        } else if (plan.map_bits == 0) {
            header.form = allocation_form::named;
            header.detail = static_cast<int>(plan.loading->fingerprint() & frame_header::name_mask);
        } else {
            header.form = allocation_form::carried;
            header.set_map(plan.map_bits, map_symbols(*plan.loading, plan.map_bits));
        }
        return header;
    }

    const waveform& shape() const { return d_grid.shape(); }

    void modulate(const frame_plan& plan, std::string_view payload, std::string_view link_header,
                  cf* samples)
    {
        require(link_header.empty() || link_header.size() == link_header_bytes,
                "the link header has ", link_header.size(), " bytes, not ", link_header_bytes);
        const frame_header header = header_of(plan, payload.size(), !link_header.empty());
        d_length = aofdm::frame_length(shape(), header, *plan.loading);
        require(d_length <= max_frame_samples, "a payload of ", payload.size(), " bytes takes ",
                d_length, " samples in this mode; the limit is ", max_frame_samples);
        d_next = samples;
        put_training();
        put_section(*d_mappers.uniform(1), d_header_codec.encode(header));
        if (header.form == allocation_form::carried) {
            const int capacity =
                map_capacity(shape().data_count(), header.map_bits(), header.map_symbols());
            put_coded(*d_mappers.uniform(header.map_bits()), map_code,
                      write_map(*plan.loading, capacity));
        }
        d_bytes.assign(link_header.begin(), link_header.end());
        d_bytes.insert(d_bytes.end(), payload.begin(), payload.end());
        write_body(header, *plan.loading, d_bytes, d_bits);
        put_coded(*d_mappers.keep(*plan.loading), header.code, d_bits);
        set_level(samples, d_length * d_grid.antennas());
    }

private:
    void put_training()
    {
        // One long prefix and two copies: the receiver finds frames by this repetition.
        put_symbol(d_grid.training(0), 2 * shape().cp_len());
        put_symbol(d_grid.training(0), 0);
        if (d_grid.antennas() == 2) {
            put_symbol(d_grid.training(1), shape().cp_len());
        }
        d_symbol = d_grid.antennas();
    }

    void put_coded(symbol_mapper& mapper, code_rate code, const bit_vector& bits)
    {
        d_encoder.encode_block(code, bits, d_coded);
        const int used = static_cast<int>(d_coded.size());
        const int room = mapper.symbols_for(used) * mapper.bits_per_symbol();
        d_coded.resize(room);
        write_padding(d_coded.data() + used, used, room - used);
        put_section(mapper, d_coded);
    }

    void put_section(symbol_mapper& mapper, const bit_vector& coded)
    {
        for (size_t first = 0; first < coded.size(); first += mapper.bits_per_symbol()) {
            mapper.map(&coded[first], d_data.data());
            d_grid.assemble(d_data.data(), d_symbol++, d_sent);
            put_symbol(d_sent, shape().cp_len());
        }
    }

    void put_symbol(const spectra& sent, int prefix)
    {
        const int size = shape().fft_len();
        const int negative = d_grid.dc_bin();
        for (int antenna = 0; antenna < d_grid.antennas(); ++antenna) {
            const spectrum& band = sent[antenna];
            std::copy_n(band.begin(), negative, d_ifft.get_inbuf() + size - negative);
            std::copy(band.begin() + negative, band.end(), d_ifft.get_inbuf());
            d_ifft.execute();
            cf* out = d_next + antenna * d_length;
            std::copy_n(d_ifft.get_outbuf() + size - prefix, prefix, out);
            std::copy_n(d_ifft.get_outbuf(), size, out + prefix);
        }
        d_next += prefix + size;
    }

    /// Scaling the whole frame makes its power exact, and leaves the receiver none the wiser.
    void set_level(cf* samples, int64_t count) const
    {
        auto* values = reinterpret_cast<float*>(samples);
        constexpr int64_t piece = 4096; // short enough for a sum in single precision
        double energy = 0;
        for (int64_t first = 0; first < 2 * count; first += piece) {
            float part = 0;
            volk_32f_x2_dot_prod_32f(&part, values + first, values + first,
                                     std::min(piece, 2 * count - first));
            energy += part;
        }
        const float scale = std::sqrt(transmit_power * d_length / energy);
        for (int64_t i = 0; i < 2 * count; ++i) {
            const float value = scale * values[i];
            const float below_top = value < 1 ? value : 1;
            values[i] = below_top > -1 ? below_top : -1;
        }
    }

    carrier_grid d_grid;
    mapper_store d_mappers;
    header_codec d_header_codec;
    convolutional_encoder d_encoder;
    gr::fft::fft_complex_rev d_ifft;
    std::vector<uint8_t> d_bytes;
    bit_vector d_bits;
    bit_vector d_coded;
    spectrum d_data;
    spectra d_sent;
    cf* d_next = nullptr;
    int64_t d_length = 0;
    int d_symbol = 0;
};

modulator::modulator(const waveform& shape) : d_impl(std::make_unique<impl>(shape)) {}

modulator::~modulator() = default;

int64_t modulator::frame_length(const frame_plan& plan, size_t payload_bytes, bool sequenced) const
{
    const frame_header header = d_impl->header_of(plan, payload_bytes, sequenced);
    return aofdm::frame_length(d_impl->shape(), header, *plan.loading);
}

void modulator::modulate(const frame_plan& plan, std::string_view payload,
                         std::string_view link_header, cf* samples)
{
    d_impl->modulate(plan, payload, link_header, samples);
}

} // namespace gr::aofdm
