// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/blocks/harq_buffer.h"
#include "phy/coding/bits.h"
#include "phy/framing/control_section.h"
#include "phy/framing/section_interleaver.h"
#include "phy/sync/phase_tracker.h"

#include <boost/test/unit_test.hpp>

#include <random>

using namespace gr::aofdm;

BOOST_AUTO_TEST_CASE(the_sections_of_a_body_cover_each_bit_once)
{
    std::mt19937 random(1);
    const auto below = [&](int end) { return static_cast<int>(random() % end); };
    for (int trial = 0; trial < 300; ++trial) {
        std::vector<uint8_t> bits(8 + below(60), 1);
        std::generate(bits.begin() + 1, bits.end(), [&] { return below(2 + trial % max_bits); });
        const symbol_mapper mapper(allocation(bits, std::vector<float>(bits.size(), 1)),
                                   bit_order::by_reliability);
        body_layout layout(mapper, 1 + below(900));
        const int total = 1 + below(5000);
        layout.set_block_bits(total);
        std::vector<body_layout::section> parts{layout.control(), layout.padding(total)};
        for (int first = 0, count = 0; first < total; first += count) {
            count = 1 + below(std::min(total - first, 1 + 3 * trial));
            parts.push_back(layout.blocks(first, count));
            BOOST_REQUIRE(parts.back().size() == count);
        }
        std::vector<int> uses(static_cast<size_t>(layout.symbols()) * layout.bits_per_symbol());
        for (const auto& part : parts) {
            const auto touched = layout.symbols_touched(part);
            layout.for_each_run(part, [&](int place, int count) {
                const int symbol = place / layout.bits_per_symbol();
                BOOST_REQUIRE(symbol >= touched.first && symbol < touched.second);
                std::for_each_n(&uses.at(place), count, [](int& use) { ++use; });
            });
        }
        BOOST_REQUIRE(std::all_of(uses.begin(), uses.end(), [](int use) { return use == 1; }));
    }
}

BOOST_AUTO_TEST_CASE(a_header_of_version_2_refuses_other_antenna_schemes_and_three_wrong_bits)
{
    frame_header header;
    header.version = 2;
    const bit_vector bits = header.write();
    BOOST_REQUIRE(frame_header::read(bits.data()));
    for (const int wrong : {2, 3}) {
        bit_vector other(bits.begin(), bits.end() - 14);
        other[wrong] = 1;
        write_field(other, frame_header::crc_of(other.data()), 14);
        BOOST_CHECK(!frame_header::read(other.data()));
    }
    for (int errors = 0; errors < 46 * 46 * 46; ++errors) {
        bit_vector other = bits;
        for (const int place : {errors % 46, errors / 46 % 46, errors / (46 * 46)}) {
            other[2 + place] = 1 - bits[2 + place];
        }
        BOOST_REQUIRE(!frame_header::read(other.data()));
    }
}

BOOST_AUTO_TEST_CASE(a_control_section_needs_its_seed_and_valid_entries)
{
    const block_entry good{code_rate::ldpc_2, 100, 0, 1000, block_window - 1};
    const auto passes = [](std::vector<block_entry> blocks, uint32_t seed = 1) {
        const control_section section{0, 0, block_stream{}, std::move(blocks)};
        return control_section::read(section.write(section.format(1), 1), seed).has_value();
    };
    BOOST_CHECK(passes({good}));
    BOOST_CHECK(!passes({good}, 2));
    BOOST_CHECK(!passes({good, {good.code, 100, 0, 1000, block_window}}));
    BOOST_CHECK(!passes({{good.code, 500, 0, 1000, 0}}));
    BOOST_CHECK(!passes({{code_rate::r1_2, max_block_bytes + 1, 0, 1000, 0}}));
    BOOST_CHECK(!passes({{good.code, 100, 0, 0, 0}}));
    BOOST_CHECK(!passes(std::vector(max_frame_blocks + 1, good)));
}

BOOST_AUTO_TEST_CASE(the_harq_buffer_drops_what_was_used_longest_ago)
{
    harq_buffer harq(3900);
    const block_format format{code_rate::ldpc_1, 800};
    for (const uint16_t number : {0, 1, 2, 0, 3}) {
        harq.commit({{}, {{{7, number}, format, soft_vector(1000, 1)}}});
        BOOST_CHECK(harq.bytes() <= 3900);
    }
    for (const uint16_t number : {0, 1, 2, 3}) {
        BOOST_CHECK((harq.find({7, number}, format, {}) == nullptr) == (number == 1));
    }
}

BOOST_AUTO_TEST_CASE(a_midamble_of_any_level_gives_a_phase_within_a_turn)
{
    for (int exponent = 0; exponent < 30; ++exponent) {
        phase_sums sums;
        for (int carrier = -26; carrier <= 26; ++carrier) {
            const auto place = static_cast<float>(carrier);
            sums.add(std::polar(std::pow(10.0F, static_cast<float>(exponent)), 0.01F * place), 1,
                     place);
        }
        BOOST_REQUIRE(std::abs(sums.ramp().per_carrier) <= M_PI);
        BOOST_REQUIRE(std::isfinite(sums.ramp().at_dc));
    }
}
