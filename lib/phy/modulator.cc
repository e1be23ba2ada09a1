// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/framing/directory.h"
#include "phy/framing/header_codec.h"
#include "phy/framing/symbol_writer.h"
#include "require.h"
#include <gnuradio/aofdm/modulator.h>

#include <algorithm>
#include <map>

namespace gr::aofdm {

namespace {

frame_header header_of(const frame_plan& plan, const packet& data)
{
    require(!data.payload.empty() && data.payload.size() <= max_payload_bytes, "the payload has ",
            data.payload.size(), " bytes; it must have 1 to ", max_payload_bytes);
    require(data.link_header.empty() || data.link_header.size() == link_header_bytes,
            "the link header has ", data.link_header.size(), " bytes, not ", link_header_bytes);
    require(static_cast<int>(data.code) < code_rate_count, "there is no code number ",
            static_cast<int>(data.code));
    frame_header header;
    header.code = data.code;
    header.payload_bytes = static_cast<int>(data.payload.size());
    header.sequenced = !data.link_header.empty();
    header.number = plan.number & (frame_numbers - 1);
    const allocation& loading = *plan.loading;
    if (loading.is_shared()) {
        header.form = allocation_form::shared;
        header.detail = data.user;
    } else if (loading.is_uniform()) {
        header.detail = loading.bits().front();
    } else if (plan.carried) {
        const int symbols = map_symbols(map_bit_count(loading), loading.size(), plan.map_bits);
        require(symbols <= max_map_symbols, "the allocation takes ", symbols, " symbols");
        header.form = allocation_form::carried;
        header.set_map(plan.map_bits, symbols);
    } else {
        header.form = allocation_form::named;
        header.detail = static_cast<int>(loading.fingerprint() & frame_header::name_mask);
    }
    return header;
}

} // namespace

/// Codes and maps a frame's sections in turn: header, map or directory, and bodies.
class modulator::impl
{
public:
    explicit impl(const waveform& shape)
        : d_shape(shape), d_writer(shape), d_mappers(shape.data_count()), d_header_codec(shape),
          d_data(shape.data_count())
    {
    }

    std::vector<cf> modulate(const frame_plan& plan, const std::vector<packet>& packets)
    {
        require(plan.loading && plan.loading->size() == d_shape.data_count(),
                "the allocation must have the waveform's ", d_shape.data_count(), " subcarriers");
        require(plan.map_bits >= 1 && plan.map_bits <= max_map_bits, "map_bits is ", plan.map_bits,
                "; it must be 1 to ", max_map_bits);
        if (plan.loading->is_shared()) {
            write_shared(plan, packets);
        } else {
            require(packets.size() == 1 && packets[0].user == 0,
                    "an allocation with no owners takes one packet, for user 0");
            write_single(plan, packets[0]);
        }
        return d_writer.finish();
    }

private:
    void write_single(const frame_plan& plan, const packet& data)
    {
        const frame_header header = header_of(plan, data);
        start(header,
              frame_samples(d_shape, header.map_symbols() + header.body_symbols(*plan.loading)));
        if (header.form == allocation_form::carried) {
            put_map(header, write_map(*plan.loading, map_capacity(header, d_shape.data_count())));
        }
        encode_body(header, *plan.loading, data, d_coded);
        put_section(*d_mappers.keep(*plan.loading), d_coded);
    }

    void write_shared(const frame_plan& plan, const std::vector<packet>& packets)
    {
        const allocation& loading = *plan.loading;
        prepare_shares(loading);
        std::vector<frame_header> entries;
        int symbols = 0;
        for (const packet& data : packets) {
            const auto share = d_shares.find(data.user);
            require(share != d_shares.end(), "the allocation has no subcarrier for user ",
                    data.user);
            require(share->second.coded.empty(), "there are two packets for user ", data.user);
            entries.push_back(header_of(plan, data));
            auto& [mapper, coded] = share->second;
            encode_body(entries.back(), loading, data, coded);
            symbols = std::max(symbols, mapper.symbols_for(static_cast<int>(coded.size())));
        }
        require(!packets.empty(), "a frame needs a packet");
        const int bit_count =
            directory_bit_count(loading, plan.carried, static_cast<int>(packets.size()));
        const frame_header header =
            directory_header(entries[0].number, plan.map_bits,
                             map_symbols(bit_count, loading.size(), plan.map_bits));
        start(header, frame_samples(d_shape, header.map_symbols() + symbols));
        put_map(header, write_directory(loading, plan.carried, entries,
                                        map_capacity(header, loading.size())));

        d_shares.begin()->second.mapper.fill(d_data.data());
        for (auto& [user, share] : d_shares) {
            pad(share.coded, symbols * share.mapper.bits_per_symbol());
        }
        for (int symbol = 0; symbol < symbols; ++symbol) {
            for (auto& [user, share] : d_shares) {
                share.mapper.map_loaded(&share.coded[symbol * share.mapper.bits_per_symbol()],
                                        d_data.data());
            }
            d_writer.write(d_data.data());
        }
    }

    void prepare_shares(const allocation& loading)
    {
        if (d_shares.empty() ||
            d_shares.begin()->second.mapper.loading().description() != loading.description()) {
            d_shares.clear();
            for (const int user : loading.users()) {
                d_shares.emplace(user, user_share{symbol_mapper(loading.share_of(user)), {}});
            }
        }
        for (auto& [user, share] : d_shares) {
            share.coded.clear();
        }
    }

    void start(const frame_header& header, int64_t length)
    {
        require(length <= max_frame_samples, "the frame would take ", length,
                " samples in this mode; the limit is ", max_frame_samples);
        d_writer.start(length);
        d_coded = d_header_codec.encode(header);
        put_section(*d_mappers.uniform(1), d_coded);
    }

    void put_map(const frame_header& header, const bit_vector& bits)
    {
        d_encoder.encode_block(map_code, bits, d_coded);
        put_section(*d_mappers.uniform(header.map_bits()), d_coded);
    }

    void encode_body(const frame_header& header, const allocation& loading, const packet& data,
                     bit_vector& coded)
    {
        d_bytes.assign(data.link_header.begin(), data.link_header.end());
        d_bytes.insert(d_bytes.end(), data.payload.begin(), data.payload.end());
        write_body(header, loading, d_bytes, d_bits);
        d_encoder.encode_block(header.code, d_bits, coded);
    }

    static void pad(bit_vector& coded, int room)
    {
        const int used = static_cast<int>(coded.size());
        coded.resize(room);
        write_padding(coded.data() + used, used, room - used);
    }

    void put_section(symbol_mapper& mapper, bit_vector& coded)
    {
        pad(coded, mapper.symbols_for(static_cast<int>(coded.size())) * mapper.bits_per_symbol());
        mapper.fill(d_data.data());
        for (size_t first = 0; first < coded.size(); first += mapper.bits_per_symbol()) {
            mapper.map_loaded(&coded[first], d_data.data());
            d_writer.write(d_data.data());
        }
    }

    /// One user's mapper and coded bits, in a frame for several users.
    struct user_share {
        symbol_mapper mapper;
        bit_vector coded;
    };

    waveform d_shape;
    symbol_writer d_writer;
    mapper_cache d_mappers;
    std::map<int, user_share> d_shares;
    header_codec d_header_codec;
    convolutional_encoder d_encoder;
    std::vector<uint8_t> d_bytes;
    bit_vector d_bits;
    bit_vector d_coded;
    spectrum d_data;
};

modulator::modulator(const waveform& shape) : d_impl(std::make_unique<impl>(shape)) {}

modulator::~modulator() = default;

std::vector<cf> modulator::modulate(const frame_plan& plan, const std::vector<packet>& packets)
{
    return d_impl->modulate(plan, packets);
}

} // namespace gr::aofdm
