// SPDX-License-Identifier: GPL-3.0-or-later
// CSI compression: the list of DCT terms in a report. docs/formats.md gives the layout.
#include "phy/coding/bits.h"
#include "require.h"
#include <gnuradio/aofdm/internal/link.h>

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::aofdm {

namespace {

namespace endian = boost::endian;

constexpr size_t head_bytes = 7;
constexpr int coarsest_step = 255;
constexpr double mean_units_a_db = 256;

double step_db(int number) { return 0.5 * std::exp2(number / 4.0); }

std::vector<uint8_t> pack_integers(const std::vector<int>& values)
{
    bit_vector bits;
    write_integers(bits, values);
    return to_bytes(std::move(bits));
}

std::vector<int> unpack_integers(std::string_view bytes, int count)
{
    bit_vector bits(8 * bytes.size());
    unpack_bytes(reinterpret_cast<const uint8_t*>(bytes.data()), static_cast<int>(bytes.size()),
                 bits.data());
    bit_reader reader(bits.data(), bits.size());
    auto values = reader.integers(count);
    require(reader.ok() && bits.size() - reader.position() < 8, "the ", bytes.size(),
            " bytes do not hold ", count, " numbers");
    return values;
}

std::string pack_at(const std::vector<float>& terms, int step)
{
    const auto scale = static_cast<float>(1 / step_db(step));
    std::vector<int> gaps;
    std::vector<int> values;
    for (int place = 1, last = 0; place < static_cast<int>(terms.size()); ++place) {
        if (const float size = std::abs(scale * terms[place]); size > 0.5F) {
            gaps.push_back(place - std::exchange(last, place) - 1);
            values.push_back(2 * static_cast<int>(std::lrint(size)) - 2 + (terms[place] < 0));
        }
    }
    const auto packed_gaps = pack_integers(gaps);
    const auto packed_values = pack_integers(values);
    const double mean = terms[0] / std::sqrt(terms.size());
    std::array<uint8_t, head_bytes> head{static_cast<uint8_t>(step)};
    endian::store_little_s16(&head[1], static_cast<int16_t>(std::lrint(mean_units_a_db * mean)));
    endian::store_little_u16(&head[3], gaps.size());
    endian::store_little_u16(&head[5], packed_gaps.size());
    std::string bytes(head.begin(), head.end());
    bytes.append(packed_gaps.begin(), packed_gaps.end());
    return bytes.append(packed_values.begin(), packed_values.end());
}

} // namespace

std::string pack_terms(const std::vector<float>& terms, int step, size_t most_bytes)
{
    // No SNRs give a larger term, and its code stays within a list's range.
    constexpr float largest = 16000;
    require(!terms.empty() && std::all_of(terms.begin(), terms.end(),
                                          [](float term) { return std::abs(term) < largest; }),
            "the SNRs must be finite and not negative");
    std::string bytes = pack_at(terms, step);
    while (bytes.size() > most_bytes && step < coarsest_step) {
        bytes = pack_at(terms, ++step);
    }
    return bytes;
}

std::vector<double> unpack_terms(std::string_view bytes, int count)
{
    require(bytes.size() >= least_packed_bytes && count > 0, "its SNRs are cut short");
    const auto* head = reinterpret_cast<const uint8_t*>(bytes.data());
    const int listed = endian::load_little_u16(head + 3);
    const size_t values_start =
        std::min(bytes.size(), head_bytes + endian::load_little_u16(head + 5));
    const auto gaps = unpack_integers(bytes.substr(head_bytes, values_start - head_bytes), listed);
    const auto values = unpack_integers(bytes.substr(values_start), listed);
    const double step = step_db(head[0]);
    std::vector<double> terms(count);
    terms[0] = endian::load_little_s16(head + 1) / mean_units_a_db * std::sqrt(count);
    for (int i = 0, place = 0; i < listed; ++i) {
        place += gaps[i] + 1;
        require(place < count, "its SNRs lie beyond the last subcarrier");
        const int size = values[i] / 2 + 1;
        terms[place] = size * (values[i] % 2 == 0 ? step : -step);
    }
    return terms;
}

} // namespace gr::aofdm
