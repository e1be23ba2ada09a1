// SPDX-License-Identifier: GPL-3.0-or-later
// When each bit costs twice the last, the bits that a subcarrier takes at some price are the
// exponent of price * snr: a few vector operations. Newton's method finds two prices close on
// either side of the budget, and a subcarrier with the same bits at both is settled.
#include "loading/doubling.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "loading/doubling.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::loading::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using wide = hn::ScalableTag<double>;
using single = hn::CappedTag<double, 1>;

template <class D>
double sum_of(D d, hn::Vec<D> values)
{
    return hn::GetLane(hn::SumOfLanes(d, values));
}

/// Works on y = 2^(b + 1), whose biased exponent is 1024 + b, so that a mask rounds b to a level.
template <budget_of Kind>
class doubling
{
public:
    doubling(const subcarriers& channel, const level_table& table, int* bits, double* power)
        : d_snr(channel.snr), d_count(channel.count),
          d_whole(d_count - d_count % hn::Lanes(wide())), d_step(table.levels()[1]),
          d_gap(table.required_snr(d_step) / ((1 << d_step) - 1)),
          d_scale((2 << d_step) * d_step / table.required_snr(d_step)),
          d_top(2 << table.levels().back()), d_bits(bits), d_power(power)
    {
    }

    std::optional<unsettled> run(double budget)
    {
        if (!invert(wide(), 0, d_whole) || !invert(single(), d_whole, d_count)) {
            return {};
        }
        double price = first_guess(budget);
        for (int passes = 2; passes < 14; ++passes) {
            d_spent = d_active = 0;
            spend(wide(), 0, d_whole, price);
            spend(single(), d_whole, d_count, price);
            // Each subcarrier between its lowest and highest level gains a bit an octave.
            const double bits_short = (budget - d_spent) / (Kind == budget_of::power ? price : 1);
            const double octaves = bits_short / std::max(d_active, 1.0);
            const double factor =
                Kind == budget_of::power ? 1 + octaves * std::log(2) : std::exp2(octaves);
            price *= std::clamp(factor, 1.0 / 8, 8.0);
            // The steps fall at random, so Newton's method misses by about the root of its move.
            const double margin = 3 * std::sqrt(d_step * (std::abs(bits_short) + d_step));
            if (margin < 20 * d_step + d_active / 256 && margin < d_active) {
                return settle_around(price, std::exp2(margin / d_active), budget, passes);
            }
        }
        return {};
    }

private:
    double first_guess(double budget) const
    {
        const double each = budget / static_cast<double>(d_count);
        if (Kind == budget_of::power) {
            return each * std::log(2);
        }
        constexpr std::size_t samples = 64;
        double log_snr = 0;
        for (std::size_t i = 0; i < samples; ++i) {
            log_snr += static_cast<double>(key_of(d_snr[i * d_count / samples]) >> 44) / 256 - 1023;
        }
        return d_gap * std::log(2) * std::exp2(each - log_snr / samples);
    }

    std::optional<unsettled> settle_around(double price, double ratio, double budget, int passes)
    {
        unsettled rest{{}, budget, passes};
        rest.subcarriers.reserve(128);
        d_spent = d_spent_at_high = 0;
        settle(wide(), 0, d_whole, price / ratio, price * ratio, rest.subcarriers);
        settle(single(), d_whole, d_count, price / ratio, price * ratio, rest.subcarriers);
        if (!(d_spent <= budget && budget < d_spent_at_high) || rest.subcarriers.empty()) {
            return {};
        }
        rest.budget -= d_spent;
        for (const std::uint32_t n : rest.subcarriers) {
            rest.budget += Kind == budget_of::power ? d_power[n] : d_bits[n];
        }
        return rest;
    }

    /// Keeps 1 / snr in d_power. False if an SNR is zero or out of range.
    template <class D>
    bool invert(D d, std::size_t first, std::size_t end)
    {
        const double* const snr = d_snr;
        double* const noise = d_power;
        auto ordinary = hn::FirstN(d, hn::Lanes(d));
        for (std::size_t n = first; n < end; n += hn::Lanes(d)) {
            const auto value = hn::LoadU(d, snr + n);
            ordinary = hn::And(ordinary, hn::And(hn::Ge(value, hn::Set(d, min_snr)),
                                                 hn::Le(value, hn::Set(d, max_snr))));
            hn::StoreU(hn::Div(hn::Set(d, 1), value), d, noise + n);
        }
        return hn::AllTrue(d, ordinary);
    }

    template <class D>
    hn::Vec<D> to_level(D d, hn::Vec<D> y) const
    {
        const auto mask = hn::Set(hn::RebindToUnsigned<D>(), -(std::uint64_t(d_step) << 52));
        return hn::And(hn::Min(hn::Max(y, hn::Set(d, 2)), hn::Set(d, d_top)), hn::BitCast(d, mask));
    }

    /// Moves the exponent into the last bits of 2^52, since AVX2 converts no 64-bit integers.
    template <class D>
    static hn::Vec<D> bits_of(D d, hn::Vec<D> level)
    {
        const auto exponent = hn::ShiftRight<52>(hn::BitCast(hn::RebindToUnsigned<D>(), level));
        return hn::Sub(hn::Or(hn::BitCast(d, exponent), hn::Set(d, 0x1p52)),
                       hn::Set(d, 0x1p52 + 1024));
    }

    template <class D>
    hn::Vec<D> power_of(D d, hn::Vec<D> level, hn::Vec<D> noise) const
    {
        return hn::Mul(hn::Mul(hn::Sub(level, hn::Set(d, 2)), hn::Set(d, d_gap / 2)), noise);
    }

    template <class D>
    void spend(D d, std::size_t first, std::size_t end, double price)
    {
        auto spent = hn::Zero(d);
        std::size_t active = 0;
        // Halfway through the first and the last step, on a scale of octaves.
        const double middle = std::exp2(d_step / 2.0);
        for (std::size_t n = first; n < end; n += hn::Lanes(d)) {
            const auto y = hn::Mul(hn::LoadU(d, d_snr + n), hn::Set(d, price * d_scale));
            const auto level = to_level(d, y);
            spent = hn::Add(spent, Kind == budget_of::power
                                       ? power_of(d, level, hn::LoadU(d, d_power + n))
                                       : bits_of(d, level));
            active += hn::CountTrue(d, hn::And(hn::Gt(y, hn::Set(d, 2 * middle)),
                                               hn::Lt(y, hn::Set(d, d_top * middle))));
        }
        d_spent += sum_of(d, spent);
        d_active += static_cast<double>(active);
    }

    /// Writes the allocation at the low price, and lists where the high one differs.
    template <class D>
    void settle(D d, std::size_t first, std::size_t end, double low, double high,
                std::vector<std::uint32_t>& differing)
    {
        // A copy, so that the stores below cannot be taken to change the constants.
        const doubling self = *this;
        const hn::Rebind<std::int32_t, D> integers;
        auto spent = hn::Zero(d);
        auto spent_at_high = hn::Zero(d);
        for (std::size_t n = first; n < end; n += hn::Lanes(d)) {
            const auto snr = hn::LoadU(d, self.d_snr + n);
            const auto noise = hn::LoadU(d, self.d_power + n);
            const auto level = self.to_level(d, hn::Mul(snr, hn::Set(d, low * self.d_scale)));
            const auto upper = self.to_level(d, hn::Mul(snr, hn::Set(d, high * self.d_scale)));
            const auto bits = bits_of(d, level);
            const auto power = self.power_of(d, level, noise);
            hn::StoreU(hn::DemoteTo(integers, bits), integers, self.d_bits + n);
            hn::StoreU(power, d, self.d_power + n);
            spent = hn::Add(spent, Kind == budget_of::power ? power : bits);
            spent_at_high =
                hn::Add(spent_at_high, Kind == budget_of::power ? self.power_of(d, upper, noise)
                                                                : bits_of(d, upper));

            const auto differs = hn::Lt(level, upper);
            if (HWY_UNLIKELY(!hn::AllFalse(d, differs))) {
                std::array<double, hn::MaxLanes(D())> rise;
                hn::StoreU(hn::Sub(upper, level), d, rise.data());
                for (std::size_t lane = 0; lane < hn::Lanes(d); ++lane) {
                    if (rise[lane] > 0) {
                        differing.push_back(n + lane);
                    }
                }
            }
        }
        d_spent += sum_of(d, spent);
        d_spent_at_high += sum_of(d, spent_at_high);
    }

    const double* d_snr;
    std::size_t d_count;
    std::size_t d_whole; ///< the subcarriers that fill whole vectors
    int d_step;
    double d_gap;
    double d_scale; ///< y over price * snr
    double d_top;
    int* d_bits;
    double* d_power;

    double d_spent = 0;
    double d_spent_at_high = 0;
    double d_active = 0;
};

} // namespace

void settle_doubling(const subcarriers& channel, const level_table& table, budget_of kind,
                     double budget, int* bits, double* power, std::optional<unsettled>& rest)
{
    rest = kind == budget_of::power
               ? doubling<budget_of::power>(channel, table, bits, power).run(budget)
               : doubling<budget_of::bits>(channel, table, bits, power).run(budget);
}

} // namespace gr::aofdm::loading::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm::loading {
namespace {

HWY_EXPORT(settle_doubling);

/// The step of the levels if they are 0, step, 2 step, ... under the gap rule; otherwise 0.
int doubling_step(const level_table& table)
{
    const std::vector<int>& levels = table.levels();
    const int step = levels.size() > 1 ? levels[1] : 0;
    if (step != 1 && step != 2) {
        return 0;
    }
    const double gap = table.required_snr(step) / ((1 << step) - 1);
    for (std::size_t i = 0; i < levels.size(); ++i) {
        const double expected = gap * ((1 << levels[i]) - 1);
        if (levels[i] != step * static_cast<int>(i) ||
            std::abs(table.required_snr(levels[i]) - expected) > 1e-15 * expected) {
            return 0;
        }
    }
    return step;
}

} // namespace

std::optional<unsettled> settle_most(const subcarriers& channel, const level_table& table,
                                     budget_of kind, double budget, int* bits, double* power)
{
    std::optional<unsettled> rest;
    if (channel.count < 128 || channel.count > max_subcarriers || channel.max_power ||
        channel.mask != nullptr || !(budget > 0)) {
        return rest;
    }
    const int step = doubling_step(table);
    const double most_bits = table.levels().back() * static_cast<double>(channel.count);
    if (step > 0 &&
        (kind == budget_of::power || (std::fmod(budget, step) == 0 && budget < most_bits))) {
        HWY_DYNAMIC_DISPATCH(settle_doubling)(channel, table, kind, budget, bits, power, rest);
    }
    return rest;
}

} // namespace gr::aofdm::loading
#endif
