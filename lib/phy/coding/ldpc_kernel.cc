// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/ldpc_kernel.h"

#include "phy/common/fixed_size_targets.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/coding/ldpc_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::aofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR

int update(const ldpc_layer& layer) { return update_layer_plain(layer); }
bool holds(const ldpc_layer& layer, bool last_is_free)
{
    return layer_holds_plain(layer, last_is_free);
}

#else

using signed_tag = hn::CappedTag<int8_t, 64>;
using unsigned_tag = hn::RebindToUnsigned<signed_tag>;
using values = hn::Vec<signed_tag>;
using magnitudes = hn::Vec<unsigned_tag>;
constexpr signed_tag di;
constexpr unsigned_tag du;
constexpr int lanes = hn::MaxLanes(di);

HWY_INLINE magnitudes magnitude(values value) { return hn::BitCast(du, hn::Abs(value)); }

/// The magnitude of the LLR of the sum of two bits.
HWY_INLINE magnitudes box_plus(magnitudes a, magnitudes b)
{
    const auto table = hn::LoadDup128(du, jacobian), last = hn::Set(du, 15);
    const auto low = hn::Min(a, b);
    const auto near = hn::TableLookupBytes(table, hn::Min(hn::Sub(hn::Max(a, b), low), last));
    const auto far = hn::TableLookupBytes(table, hn::Min(hn::SaturatedAdd(a, b), last));
    return hn::SaturatedSub(hn::Add(low, far), near);
}

/// What a vector of checks has heard: the least magnitude, the sum of the others, and the parity.
struct checks {
    magnitudes least, others;
    values signs;
};

/// Each sum waits for the one before, so `width` vectors of checks are summed together.
template <int width>
HWY_INLINE void gather(const ldpc_layer& layer, int start, int8_t* HWY_RESTRICT before,
                       checks* HWY_RESTRICT heard)
{
    const int padded = padded_lifting(layer.lifting);
    checks sums[width];
    for (checks& sum : sums) {
        sum = {hn::Set(du, certain_magnitude), hn::Set(du, certain_magnitude), hn::Zero(di)};
    }
    for (int edge = 0; edge < layer.degree; ++edge) {
#pragma GCC unroll 3
        for (int part = 0; part < width; ++part) {
            const int at = start + part * lanes;
            const auto posterior = hn::LoadU(di, layer.posteriors[edge] + at);
            hn::Store(posterior, di, before + edge * padded + at);
            const auto value =
                hn::SaturatedSub(posterior, hn::LoadU(di, layer.messages + edge * padded + at));
            checks& sum = sums[part];
            const auto size = magnitude(value), larger = hn::Max(size, sum.least);
            sum.others = edge < 2 ? larger : box_plus(sum.others, larger);
            sum.least = hn::Min(size, sum.least);
            sum.signs = hn::Xor(value, sum.signs);
        }
    }
    std::copy_n(sums, width, heard + start / lanes);
}

int update(const ldpc_layer& layer)
{
    const int lifting = layer.lifting, padded = padded_lifting(lifting), degree = layer.degree;
    HWY_ALIGN int8_t before[max_row_degree * max_lifting];
    checks heard[max_lifting / lanes];
    int start = 0;
    for (; start + 2 * lanes < lifting; start += 3 * lanes) {
        gather<3>(layer, start, before, heard);
    }
    for (; start + lanes < lifting; start += 2 * lanes) {
        gather<2>(layer, start, before, heard);
    }
    for (; start < lifting; start += lanes) {
        gather<1>(layer, start, before, heard);
    }

    const hn::Repartition<uint64_t, signed_tag> wide;
    const auto limit = hn::Set(du, message_limit);
    auto total = hn::Zero(wide);
    int8_t* const messages = layer.messages;
    // The last vector spills into the second copy, so it goes first.
    for (int at = start - lanes; at >= 0; at -= lanes) {
        const checks sum = heard[at / lanes];
        const auto to_least = hn::BitCast(di, hn::Min(sum.others, limit));
        const auto to_others = hn::BitCast(di, hn::Min(box_plus(sum.others, sum.least), limit));
        const auto with_sign = [](values size, values sign) {
            return hn::IfThenElse(hn::Lt(sign, hn::Zero(di)), hn::Sub(hn::Zero(di), size), size);
        };
        for (int edge = 0; edge < degree; ++edge) {
            int8_t* const stored = messages + edge * padded + at;
            const auto posterior = hn::Load(di, before + edge * padded + at);
            const auto old = hn::LoadU(di, stored), value = hn::SaturatedSub(posterior, old);
            const auto is_least = hn::RebindMask(di, hn::Eq(magnitude(value), sum.least));
            const auto size = hn::IfThenElse(is_least, to_least, to_others);
            const auto message = with_sign(size, hn::Xor(value, sum.signs));
            const auto updated = hn::SaturatedAdd(posterior, hn::Sub(message, old));
            int8_t* const column = layer.updated[edge] + at;
            hn::StoreU(hn::Add(old, hn::Sub(updated, posterior)), di, stored);
            hn::StoreU(updated, di, column);
            hn::StoreU(updated, di, column + lifting);
        }
        const auto raised = hn::Add(hn::BitCast(du, with_sign(to_others, sum.signs)), limit);
        const auto real = hn::FirstN(du, std::min(lanes, lifting - at));
        total = hn::Add(total, hn::SumsOf8(hn::IfThenElseZero(real, raised)));
    }
    return static_cast<int>(hn::GetLane(hn::SumOfLanes(wide, total))) - message_limit * lifting;
}

bool holds(const ldpc_layer& layer, bool last_is_free)
{
    for (int at = 0; at < layer.lifting; at += lanes) {
        auto signs = hn::Zero(di), value = signs;
        auto least = hn::Set(du, certain_magnitude);
        for (int edge = 0; edge < layer.degree; ++edge) {
            value = hn::LoadU(di, layer.posteriors[edge] + at);
            signs = hn::Xor(signs, value);
            least = hn::Min(least, hn::BitCast(du, value));
        }
        auto fails =
            hn::Or(hn::Lt(signs, hn::Zero(di)), hn::Eq(hn::BitCast(di, least), hn::Zero(di)));
        if (last_is_free) {
            fails = hn::AndNot(hn::Eq(value, hn::Zero(di)), fails);
        }
        if (!hn::AllFalse(di,
                          hn::And(fails, hn::FirstN(di, std::min(lanes, layer.lifting - at))))) {
            return false;
        }
    }
    return true;
}

#endif

} // namespace gr::aofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aofdm {

HWY_EXPORT(update);
HWY_EXPORT(holds);

int update_layer(const ldpc_layer& layer) { return HWY_DYNAMIC_DISPATCH(update)(layer); }

bool layer_holds(const ldpc_layer& layer, bool last_is_free)
{
    return HWY_DYNAMIC_DISPATCH(holds)(layer, last_is_free);
}

} // namespace gr::aofdm
#endif
