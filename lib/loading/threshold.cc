// SPDX-License-Identifier: GPL-3.0-or-later
// Finds the price of a bit at which a budget runs out, by selection and without a sort.
// A sample of the subcarriers suggests a range of prices. One pass takes every step below the
// range and lists those inside it, and a radix selection settles the list.
#include "loading/problem.h"

#include <algorithm>
#include <cmath>
#include <memory>

namespace gr::aofdm::loading {
namespace {

/// A step up one subcarrier's hull: its power per bit, and the bits that it adds.
struct step {
    double price;
    std::uint32_t subcarrier;
    int bits;
};

/// A binary search with no branches.
std::uint32_t steps_under(const convex_hull& steps, double slope)
{
    std::uint64_t count = 0;
    for (std::uint64_t half = (max_bits + 1) / 2; half > 0; half /= 2) {
        count += half * ((key_of(steps.vertices[count + half - 1].slope) - key_of(slope)) >> 63);
    }
    return count;
}

/// Finds the threshold price for a budget of power or of bits.
template <budget_of Kind>
class search
{
public:
    search(const problem& task, int* bits) : d_task(task), d_bits(bits) {}

    threshold run(double budget)
    {
        constexpr std::size_t least_sample = 48;
        const std::size_t size = d_task.size();
        if (size < 3 * least_sample) {
            return run_between(0, infinity, 1, budget);
        }
        // An odd stride does not fall in step with pairs or with a comb of pilots.
        const std::size_t stride = std::min<std::size_t>(size / least_sample, 63) | 1;
        const std::size_t sampled = (size + stride - 1) / stride;
        const double guess = run_between(0, infinity, stride, budget * sampled / size).price;
        return run_between(guess / 1.25, guess * 1.25, 1, budget);
    }

private:
    static double weight(const step& s)
    {
        return Kind == budget_of::power ? s.price * s.bits : s.bits;
    }

    /// A wrong range costs at most two more passes: the next range over, then all the rest.
    threshold run_between(double low, double high, std::size_t stride, double budget)
    {
        for (int passes = 1;; ++passes) {
            threshold found{low, budget - list_steps(low, high, stride), false, passes};
            if (found.left < 0) {
                if (low == 0) {
                    return found;
                }
                high = passes == 1 ? low : high;
                low = passes == 1 ? low / 4 : 0;
                continue;
            }
            found.full = select(found);
            if (!found.full || high == infinity) {
                return found;
            }
            low = passes == 1 ? high : low;
            high = passes == 1 ? high * 4 : infinity;
        }
    }

    /// Takes the steps priced under `low`, lists those from there to `high`, and returns the
    /// part of the budget that is spent.
    double list_steps(double low, double high, std::size_t stride)
    {
        // Two short loops over a block keep more subcarriers in flight than one long one.
        constexpr std::size_t block = 64;
        std::array<std::uint32_t, block> taken{};
        const double* const snr = d_task.snr;
        const double* const noise = d_task.noise.data();
        double spent = 0;
        d_count = 0;
        for (std::size_t first = 0; first < d_task.size(); first += block * stride) {
            const std::size_t end = std::min(d_task.size(), first + block * stride);
            for (std::size_t n = first, i = 0; n < end; n += stride, ++i) {
                taken[i] = steps_under(d_task.hull_of(n), low * std::abs(snr[n]));
            }

            if (d_count + block * (max_bits + 1) > d_capacity) {
                grow();
            }
            step* next = d_steps.get() + d_count;
            double block_spent = 0;
            for (std::size_t n = first, i = 0; n < end; n += stride, ++i) {
                const convex_hull::vertex* vertex = &d_task.hull_of(n).vertices[taken[i]];
                const auto subcarrier = static_cast<std::uint32_t>(n);
                d_bits[n] = vertex->bits;
                block_spent += Kind == budget_of::power ? vertex->snr * noise[n] : vertex->bits;

                // Whether the first step is inside is unpredictable, so it is listed without a
                // branch.
                const double price = vertex->slope * noise[n];
                *next = {price, subcarrier, vertex->gain};
                next += static_cast<std::size_t>(price < high);
                while ((++vertex)->slope * noise[n] < high) {
                    *next++ = {vertex->slope * noise[n], subcarrier, vertex->gain};
                }
            }
            spent += block_spent;
            d_count = next - d_steps.get();
        }
        return spent;
    }

    void grow()
    {
        d_capacity = std::max(2 * d_capacity, d_task.size() + 1024);
        // Not a vector, which would spend as long on zeroing it as the search does on filling it.
        std::unique_ptr<step[]> larger(new step[d_capacity]);
        std::copy_n(d_steps.get(), d_count, larger.get());
        d_steps = std::move(larger);
    }

    /// Takes the listed steps, cheapest first. True if the budget covered them all.
    bool select(threshold& found)
    {
        constexpr int radix_bits = 6;
        constexpr std::uint64_t buckets = 1 << radix_bits;
        step* const steps = d_steps.get();
        bool all_fit = true;
        while (d_count > 1) {
            std::uint64_t least = key_of(infinity);
            std::uint64_t most = 0;
            for (std::size_t i = 0; i < d_count; ++i) {
                least = std::min(least, key_of(steps[i].price));
                most = std::max(most, key_of(steps[i].price));
            }
            if (least == most) {
                break;
            }
            const int shift = std::max(0, 64 - __builtin_clzll(most - least) - radix_bits);
            const auto bucket_of = [&](const step& s) {
                return (key_of(s.price) - least) >> shift;
            };

            std::array<double, buckets> weights{};
            for (std::size_t i = 0; i < d_count; ++i) {
                weights[bucket_of(steps[i])] += weight(steps[i]);
            }
            std::uint64_t edge = 0;
            for (; edge < (most - least) >> shift && weights[edge] <= found.left; ++edge) {
                found.left -= weights[edge];
            }
            all_fit = all_fit && weights[edge] <= found.left;

            std::size_t kept = 0;
            for (std::size_t i = 0; i < d_count; ++i) {
                const step s = steps[i];
                const std::uint64_t bucket = bucket_of(s);
                d_bits[s.subcarrier] += s.bits * static_cast<int>(bucket < edge);
                steps[kept] = s;
                kept += static_cast<std::size_t>(bucket == edge);
            }
            d_count = kept;
        }
        // What remains has one price, and each subcarrier's steps are still in their order.
        for (std::size_t i = 0; i < d_count; ++i) {
            found.price = steps[i].price;
            if (weight(steps[i]) > found.left) {
                return false;
            }
            found.left -= weight(steps[i]);
            d_bits[steps[i].subcarrier] += steps[i].bits;
        }
        return all_fit;
    }

    const problem& d_task;
    int* d_bits;
    std::unique_ptr<step[]> d_steps;
    std::size_t d_capacity = 0;
    std::size_t d_count = 0;
};

} // namespace

threshold take_cheapest_steps(const problem& task, budget_of kind, double budget, int* bits)
{
    return kind == budget_of::power ? search<budget_of::power>(task, bits).run(budget)
                                    : search<budget_of::bits>(task, bits).run(budget);
}

} // namespace gr::aofdm::loading
