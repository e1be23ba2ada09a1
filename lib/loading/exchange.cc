// SPDX-License-Identifier: GPL-3.0-or-later
// Closes the gap that the threshold leaves when steps differ in size.
//
// Call the power that a change of level adds, less the threshold price of the bits that it adds,
// its regret (the reduced cost, in linear programming). No regret is negative, so a set of changes
// that adds up to zero bits never helps. With changes of at most S bits each, a set with no such
// subset has fewer than 2 S members. So the optimum is among the 2 S least regrets of each size of
// change, however many subcarriers there are, and a small dynamic programme finds it.
#include "loading/problem.h"

#include <algorithm>
#include <tuple>

namespace gr::aofdm::loading {
namespace {

/// A move of one subcarrier to another level. `bits` is the gain, and may be negative.
struct change {
    double regret;
    std::uint32_t subcarrier;
    int bits;
};

/// The changes that the optimum may need, in the order of their subcarriers.
std::vector<change> shortlist(const problem& task, double price, int span, int least, int most,
                              double spare_power, const int* bits)
{
    double max_regret = spare_power - price * least;
    const std::size_t keep = 2 * span;
    std::vector<change> heaps((2 * span + 1) * keep);
    std::array<std::size_t, 2 * max_bits + 1> sizes{};
    const auto by_regret = [](const change& a, const change& b) { return a.regret < b.regret; };

    for (std::uint32_t n = 0; n < task.size(); ++n) {
        const double now = task.table.required_snr(bits[n]);
        for (const int level : task.table.levels()) {
            const int gain = level - bits[n];
            const double regret =
                (task.table.required_snr(level) - now) * task.noise[n] - price * gain;
            if (regret > max_regret || gain == 0 || level > task.top[n]) {
                continue;
            }
            // A change that does the whole job rules out every worse one.
            if (gain == most && regret + price * gain <= spare_power) {
                max_regret = std::max(regret, 0.0);
            }
            change* const heap = &heaps[(gain + span) * keep];
            std::size_t& size = sizes[gain + span];
            if (size == keep) {
                if (regret >= heap[0].regret) {
                    continue;
                }
                std::pop_heap(heap, heap + size--, by_regret);
            }
            heap[size++] = {std::max(regret, 0.0), n, gain};
            std::push_heap(heap, heap + size, by_regret);
        }
    }

    std::size_t count = 0;
    for (int gain = 0; gain <= 2 * span; ++gain) {
        for (std::size_t i = 0; i < sizes[gain]; ++i) {
            if (heaps[gain * keep + i].regret <= max_regret) {
                heaps[count++] = heaps[gain * keep + i];
            }
        }
    }
    heaps.resize(count);
    std::sort(heaps.begin(), heaps.end(), [](const change& a, const change& b) {
        return std::tie(a.subcarrier, a.bits) < std::tie(b.subcarrier, b.bits);
    });
    return heaps;
}

} // namespace

bool exchange_levels(const problem& task, double price, int least, int most, double spare_power,
                     int* bits)
{
    const int span = task.table.levels().back() - task.table.levels().front();
    const std::vector<change> changes =
        shortlist(task, price, span, least, most, spare_power, bits);

    // The optimum has at most `span` changes in each direction, which bounds every partial sum.
    int below = 0;
    int above = 0;
    for (const change& c : changes) {
        below = std::min(below + std::max(-c.bits, 0), span * span);
        above = std::min(above + std::max(c.bits, 0), span * span + span);
    }
    const int width = below + above + 1;

    // regret[below + g] is the least regret that gains g bits. A subcarrier's choices are in the
    // row of its first change.
    std::vector<double> regret(width, infinity);
    std::vector<double> before;
    std::vector<std::uint8_t> chosen(changes.size() * width);
    regret[below] = 0;
    std::size_t first = 0;
    for (std::size_t i = 0; i < changes.size(); ++i) {
        const change& c = changes[i];
        if (i == 0 || c.subcarrier != changes[first].subcarrier) {
            first = i;
            before = regret;
        }
        for (int to = std::max(c.bits, 0); to < width + std::min(c.bits, 0); ++to) {
            if (before[to - c.bits] + c.regret < regret[to]) {
                regret[to] = before[to - c.bits] + c.regret;
                chosen[first * width + to] = i - first + 1;
            }
        }
    }

    for (int gain = std::min(most, above); gain >= least; --gain) {
        int state = below + gain;
        if (regret[state] == infinity || regret[state] + price * gain > spare_power) {
            continue;
        }
        for (std::size_t row = changes.size(); row-- > 0;) {
            if (const int choice = chosen[row * width + state]) {
                const change& c = changes[row + choice - 1];
                bits[c.subcarrier] += c.bits;
                state -= c.bits;
            }
        }
        return true;
    }
    return false;
}

} // namespace gr::aofdm::loading
