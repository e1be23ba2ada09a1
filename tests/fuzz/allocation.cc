// SPDX-License-Identifier: GPL-3.0-or-later
// The parsers of allocations and directories behind their checks, and the mappers that result.
#include "fuzz_input.h"
#include "phy/framing/directory.h"

#include <algorithm>
#include <numeric>

using namespace gr::aofdm;

namespace {

void exercise(symbol_mapper& mapper, fuzz_input& input)
{
    const allocation& loading = mapper.loading();
    const auto& power = loading.power();
    expect(*std::max_element(power.begin(), power.end()) <= max_boost);
    expect(std::abs(std::accumulate(power.begin(), power.end(), 0.0) / loading.size() - 1) < 1e-3);

    const bit_vector coded = input.bits(mapper.bits_per_symbol());
    spectrum data(loading.size());
    mapper.fill(data.data());
    mapper.map_loaded(coded.data(), data.data());
    mapper.set_snr(std::vector<float>(loading.size(), 100).data());
    soft_vector soft(coded.size());
    mapper.demap(data.data(), soft.data());
    for (size_t i = 0; i < soft.size(); ++i) {
        expect((soft[i] > 0) == (coded[i] == 1));
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t count)
{
    fuzz_input input(bytes, count);
    const int subcarriers = input.number(8, 300);
    const bool shared = input.number(0, 1) == 1;
    const int user = input.number(0, max_users - 1);
    bit_vector bits = input.bits(input.number(0, 2000));

    bit_reader reader(bits.data(), bits.size());
    if (const auto loading = allocation::read(reader, subcarriers, shared)) {
        bit_reader again(loading->description().data(), loading->description().size());
        const auto copy = allocation::read(again, subcarriers, shared);
        expect(copy && copy->fingerprint() == loading->fingerprint() &&
               copy->power() == loading->power());
        symbol_mapper mapper(loading->share_of(user));
        exercise(mapper, input);
    }
    read_map(bits.data(), static_cast<int>(bits.size()), subcarriers);

    seal_directory(bits);
    mapper_cache mappers(subcarriers);
    frame_header header = directory_header(0, 1, 1);
    header.version = input.number(1, 2);
    const auto found = read_directory(bits, header, user, mappers);
    if (found && found->entry) {
        expect(found->entry->detail == user && found->mapper->bits_per_symbol() > 0);
        exercise(*found->mapper, input);
    }
    return 0;
}
