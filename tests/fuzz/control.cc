// SPDX-License-Identifier: GPL-3.0-or-later
// The control section's parser behind its CRC, and the layout and the decoder of what it lists.
#include "fuzz_input.h"
#include "phy/blocks/block_decoder.h"

using namespace gr::aofdm;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t count)
{
    fuzz_input input(bytes, count);
    const symbol_mapper mapper(allocation::uniform(input.number(8, 60), input.number(1, max_bits)),
                               bit_order::by_reliability);
    const control_format format{input.number(0, 47), 1 << input.number(0, 3)};
    bit_vector bits = input.bits(format.bits() - 16);
    control_section::seal(bits, 1);
    const auto control = control_section::read(bits, 1);
    if (!control) {
        return 0;
    }
    const bit_vector written = control->write(control->format(1), 2);
    const auto copy = control_section::read(written, 2);
    expect(copy && copy->write(copy->format(1), 2) == written);

    body_layout layout(mapper, format.coded_bits());
    layout.set_block_bits(control->coded_bits());
    if (control->coded_bits() > 100000) {
        return 0;
    }
    soft_vector soft(static_cast<size_t>(layout.symbols()) * layout.bits_per_symbol());
    for (int8_t& value : soft) {
        value = static_cast<int8_t>(input.number(-soft_limit, soft_limit));
    }
    constexpr size_t limit = 30000;
    harq_buffer harq(limit);
    block_decoder decoder(harq);
    for (int transmission = 0; transmission < 2; ++transmission) {
        int first = 0;
        for (const block_entry& block : control->blocks) {
            const auto part = layout.blocks(first, block.coded_bits);
            received_block result;
            decoder.decode(layout, part, *control, block, soft.data(), result);
            decoder.finish(*control, block, result);
            expect(part.size() == block.coded_bits && result.information >= 0);
            first += block.coded_bits;
        }
        harq.commit(decoder.take_changes());
        expect(harq.bytes() <= limit);
    }
    return 0;
}
