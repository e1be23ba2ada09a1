// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/pn_sequence.h"
#include "phy/framing/body_encoder.h"
#include "phy/framing/directory.h"
#include "phy/framing/header_codec.h"
#include "phy/framing/symbol_writer.h"
#include "require.h"
#include <gnuradio/aofdm/modulator.h>

#include <algorithm>
#include <bitset>
#include <map>

namespace gr::aofdm {

namespace {

/// The fields that both versions have. In a shared frame it is the user's entry in the directory.
frame_header header_of(const frame_plan& plan, int user)
{
    frame_header header;
    header.number = plan.number & (frame_numbers - 1);
    const allocation& loading = *plan.loading;
    if (loading.is_shared()) {
        header.form = allocation_form::shared;
        header.detail = user;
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

frame_header header_of(const frame_plan& plan, const packet& data)
{
    require(!data.payload.empty() && data.payload.size() <= max_payload_bytes, "the payload has ",
            data.payload.size(), " bytes; it must have 1 to ", max_payload_bytes);
    require(data.link_header.empty() || data.link_header.size() == link_header_bytes,
            "the link header has ", data.link_header.size(), " bytes, not ", link_header_bytes);
    require(static_cast<int>(data.code) < code_rate_count, "there is no code number ",
            static_cast<int>(data.code));
    frame_header header = header_of(plan, data.user);
    header.code = data.code;
    header.payload_bytes = static_cast<int>(data.payload.size());
    header.sequenced = !data.link_header.empty();
    return header;
}

/// A body of code blocks that has been checked and laid out.
struct planned_body {
    frame_header header;
    control_section control;
    body_layout layout;

    planned_body(const frame_plan& plan, const block_body& body, const symbol_mapper& mapper)
        : header(header_of(plan, body.user)),
          control(control_section::of(body, plan.source, plan.destination))
    {
        header.version = 2;
        header.control = control.format(body.control_repeats);
        layout = {mapper, header.control.coded_bits()};
        layout.set_block_bits(control.coded_bits());
    }
};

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
        check(plan);
        require(plan.midamble_period == 0 && plan.source == 0 && plan.destination == 0,
                "only a frame of code blocks can have midambles or addresses");
        if (plan.loading->is_shared()) {
            write_shared(plan, packets);
        } else {
            require(packets.size() == 1 && packets[0].user == 0,
                    "an allocation with no owners takes one packet, for user 0");
            write_single(plan, packets[0]);
        }
        return d_writer.finish();
    }

    std::vector<cf> modulate(const frame_plan& plan, const std::vector<block_body>& bodies)
    {
        check(plan);
        if (plan.loading->is_shared()) {
            write_shared(plan, bodies);
        } else {
            require(bodies.size() == 1 && bodies[0].user == 0,
                    "an allocation with no owners takes one body, for user 0");
            write_single(plan, bodies[0]);
        }
        return d_writer.finish();
    }

private:
    /// One user's mapper and coded bits, in a frame for several users.
    struct user_share {
        symbol_mapper mapper;
        bit_vector coded;
    };

    void check(const frame_plan& plan) const
    {
        require(plan.loading && plan.loading->size() == d_shape.data_count(),
                "the allocation must have the waveform's ", d_shape.data_count(), " subcarriers");
        require(plan.map_bits >= 1 && plan.map_bits <= max_map_bits, "map_bits is ", plan.map_bits,
                "; it must be 1 to ", max_map_bits);
    }

    void write_single(const frame_plan& plan, const packet& data)
    {
        const frame_header header = header_of(plan, data);
        start_single(header, *plan.loading, header.body_symbols(*plan.loading));
        encode_body(header, *plan.loading, data, d_coded);
        put_section(*d_mappers.keep(*plan.loading), d_coded);
    }

    void write_single(const frame_plan& plan, const block_body& body)
    {
        const auto mapper = d_mappers.keep(*plan.loading, bit_order::by_reliability);
        planned_body planned(plan, body, *mapper);
        const int symbols = planned.layout.symbols();
        const int period = header_period(plan.midamble_period, symbols);
        planned.header.midamble_period = period;
        start_single(planned.header, *plan.loading, symbols + midamble_count(period, symbols));
        encode_blocks(planned, *plan.loading, body, symbols, d_coded);
        put_section(*mapper, d_coded, period);
    }

    void start_single(const frame_header& header, const allocation& loading, int symbols)
    {
        start(header, frame_samples(d_shape, header.map_symbols() + symbols));
        if (header.form == allocation_form::carried) {
            put_map(header, write_map(loading, map_capacity(header, d_shape.data_count())));
        }
    }

    void write_shared(const frame_plan& plan, const std::vector<packet>& packets)
    {
        prepare_shares(*plan.loading, bit_order::mixed, packets);
        std::vector<frame_header> entries;
        int symbols = 0;
        for (const packet& data : packets) {
            entries.push_back(header_of(plan, data));
            auto& [mapper, coded] = d_shares.at(data.user);
            encode_body(entries.back(), *plan.loading, data, coded);
            symbols = std::max(symbols, mapper.symbols_for(static_cast<int>(coded.size())));
        }
        start_shared(plan, entries, symbols);
        put_shares(symbols, 0);
    }

    void write_shared(const frame_plan& plan, const std::vector<block_body>& bodies)
    {
        prepare_shares(*plan.loading, bit_order::by_reliability, bodies);
        std::vector<planned_body> planned;
        int symbols = 0;
        for (const block_body& body : bodies) {
            planned.emplace_back(plan, body, d_shares.at(body.user).mapper);
            symbols = std::max(symbols, planned.back().layout.symbols());
        }
        const int period = header_period(plan.midamble_period, symbols);
        std::vector<frame_header> entries;
        for (planned_body& each : planned) {
            each.header.midamble_period = period;
            entries.push_back(each.header);
        }
        const frame_header header =
            start_shared(plan, entries, symbols + midamble_count(period, symbols));
        for (size_t i = 0; i < bodies.size(); ++i) {
            planned[i].header.payload_bytes = header.payload_bytes;
            encode_blocks(planned[i], *plan.loading, bodies[i], symbols,
                          d_shares.at(bodies[i].user).coded);
        }
        put_shares(symbols, period);
    }

    template <typename Data>
    void prepare_shares(const allocation& loading, bit_order order, const std::vector<Data>& given)
    {
        const symbol_mapper* held = d_shares.empty() ? nullptr : &d_shares.begin()->second.mapper;
        if (!held || held->order() != order ||
            held->loading().description() != loading.description()) {
            d_shares.clear();
            for (const int user : loading.users()) {
                d_shares.emplace(user,
                                 user_share{symbol_mapper(loading.share_of(user), order), {}});
            }
        }
        for (auto& [user, share] : d_shares) {
            share.coded.clear();
        }
        require(!given.empty(), "a frame needs a packet");
        std::bitset<max_users> served;
        for (const Data& data : given) {
            require(d_shares.count(data.user) == 1, "the allocation has no subcarrier for user ",
                    data.user);
            require(!served[data.user], "there are two packets for user ", data.user);
            served.set(data.user);
        }
    }

    /// Returns the frame's header. `symbols` follow the directory.
    frame_header start_shared(const frame_plan& plan, const std::vector<frame_header>& entries,
                              int symbols)
    {
        const allocation& loading = *plan.loading;
        const int version = entries[0].version;
        const int bit_count =
            directory_bits(version, loading, plan.carried, static_cast<int>(entries.size()));
        frame_header header =
            directory_header(entries[0].number, plan.map_bits,
                             map_symbols(bit_count, loading.size(), plan.map_bits));
        header.version = version;
        header.midamble_period = entries[0].midamble_period;
        require(version == 1 || header.map_symbols() <= frame_header::max_directory_symbols,
                "the directory takes ", header.map_symbols(), " symbols");
        start(header, frame_samples(d_shape, header.map_symbols() + symbols));
        put_map(header, write_directory(loading, plan.carried, entries,
                                        map_capacity(header, loading.size())));
        return header;
    }

    void put_shares(int symbols, int midamble_period)
    {
        d_shares.begin()->second.mapper.fill(d_data.data());
        for (auto& [user, share] : d_shares) {
            pad(share.coded, symbols * share.mapper.bits_per_symbol());
        }
        for (int symbol = 0; symbol < symbols; ++symbol) {
            for (auto& [user, share] : d_shares) {
                share.mapper.map_loaded(&share.coded[symbol * share.mapper.bits_per_symbol()],
                                        d_data.data());
            }
            put_symbol(symbol, symbols, midamble_period);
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

    void encode_blocks(const planned_body& planned, const allocation& loading,
                       const block_body& body, int symbols, bit_vector& coded)
    {
        const auto& [header, control, layout] = planned;
        coded.assign(static_cast<size_t>(symbols) * layout.bits_per_symbol(), 0);
        d_body_encoder.put_control(layout, control.write(header.control, header.crc_seed(loading)),
                                   header.control.repeats, coded.data());
        int first = 0;
        for (size_t i = 0; i < body.blocks.size(); ++i) {
            d_body_encoder.put_block(layout, control, control.blocks[i], body.blocks[i].bytes,
                                     first, coded.data());
            first += control.blocks[i].coded_bits;
        }
        xor_sequence(coded.data(), static_cast<int>(coded.size()), scrambler_start(header.number));
    }

    static void pad(bit_vector& coded, int room)
    {
        const int used = static_cast<int>(coded.size());
        coded.resize(room);
        write_padding(coded.data() + used, used, room - used);
    }

    void put_section(symbol_mapper& mapper, bit_vector& coded, int midamble_period = 0)
    {
        const int symbols = mapper.symbols_for(static_cast<int>(coded.size()));
        pad(coded, symbols * mapper.bits_per_symbol());
        mapper.fill(d_data.data());
        for (int symbol = 0; symbol < symbols; ++symbol) {
            mapper.map_loaded(&coded[symbol * mapper.bits_per_symbol()], d_data.data());
            put_symbol(symbol, symbols, midamble_period);
        }
    }

    void put_symbol(int symbol, int symbols, int midamble_period)
    {
        d_writer.write(d_data.data());
        if (midamble_follows(midamble_period, symbol + 1, symbols)) {
            d_writer.write_midamble();
        }
    }

    waveform d_shape;
    symbol_writer d_writer;
    mapper_cache d_mappers;
    std::map<int, user_share> d_shares;
    header_codec d_header_codec;
    convolutional_encoder d_encoder;
    body_encoder d_body_encoder;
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

std::vector<cf> modulator::modulate_blocks(const frame_plan& plan,
                                           const std::vector<block_body>& bodies)
{
    return d_impl->modulate(plan, bodies);
}

} // namespace gr::aofdm
