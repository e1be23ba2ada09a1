// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/mapping/symbol_mapper.h"
#include "stages/allocation_tag.h"
#include "stages/stage.h"
#include <gnuradio/aofdm/internal/stages.h>

#include <utility>

namespace gr::aofdm {

namespace {

// Far outside any constellation, and far above any SNR, yet safe to square.
constexpr float largest_value = 1e3F;
constexpr float highest_snr = 1e9F;

/// Implements adaptive_demapper with the modem's symbol_mapper.
class adaptive_demapper_impl final : public adaptive_demapper, public stage
{
public:
    adaptive_demapper_impl(int subcarriers, bool soft, int user)
        : gr::block("aofdm_adaptive_demapper",
                    ports({size_of<cf>(subcarriers), size_of<float>(subcarriers)}),
                    streams(1, soft ? size_of<float>(1) : 1)),
          d_subcarriers(subcarriers), d_is_soft(soft), d_user(user), d_follower(subcarriers),
          d_estimates(subcarriers), d_snr(subcarriers), d_soft(max_bits * subcarriers)
    {
        set_output_multiple(max_bits * subcarriers);
        set_relative_rate(d_soft.size(), 1);
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        int used = 0;
        int made = 0;
        for (; used < fewest(available) && noutput_items - made >= output_multiple(); ++used) {
            const auto& tags = tags_at(0, used);
            if (follow(tags)) {
                put_tags(0, made, tags);
                demap(item<cf>(in[0], used, d_subcarriers),
                      item<float>(in[1], used, d_subcarriers));
                made += give(out[0], made);
            }
        }
        consume_each(used);
        return made;
    }

private:
    /// Whether this symbol has bits for the user.
    bool follow(const std::vector<gr::tag_t>& tags)
    {
        const auto& loading = d_follower.loading();
        if (d_follower.follow(tags, d_logger)) {
            const auto share = loading ? share_of(*loading, d_user) : std::nullopt;
            d_mapper = share ? std::make_unique<symbol_mapper>(*share) : nullptr;
        }
        if (!loading && !std::exchange(d_warned, true)) {
            d_logger->warn("symbols are dropped until an allocation tag comes; "
                           "each block from the mapper to here must pass tags on");
        }
        return d_mapper != nullptr;
    }

    void demap(const cf* estimates, const float* snr)
    {
        for (int n = 0; n < d_subcarriers; ++n) {
            const cf value = estimates[n];
            const bool usable = std::isfinite(value.real() + value.imag()) && snr[n] > 0;
            d_estimates[n] = usable ? cf(limited(value.real(), largest_value),
                                         limited(value.imag(), largest_value))
                                    : 0;
            d_snr[n] = usable ? at_most(snr[n], highest_snr) : 0;
        }
        d_mapper->set_snr(d_snr.data());
        d_mapper->demap(d_estimates.data(), d_soft.data());
    }

    int give(void* out, int first)
    {
        const auto end = d_soft.begin() + d_mapper->bits_per_symbol();
        if (d_is_soft) {
            std::transform(d_soft.begin(), end, item<float>(out, first, 1),
                           [](int8_t value) { return static_cast<float>(value) / soft_scale; });
        } else {
            std::transform(d_soft.begin(), end, item<uint8_t>(out, first, 1),
                           [](int8_t value) { return value > 0; });
        }
        return d_mapper->bits_per_symbol();
    }

    int d_subcarriers;
    bool d_is_soft;
    int d_user;
    allocation_follower d_follower;
    std::unique_ptr<symbol_mapper> d_mapper;
    spectrum d_estimates;
    std::vector<float> d_snr;
    soft_vector d_soft;
    bool d_warned = false;
};

} // namespace

adaptive_demapper::sptr adaptive_demapper::make(const waveform& shape, bool soft, int user)
{
    require(user >= 0 && user < max_users, "user is ", user, "; it must be 0 to ", max_users - 1);
    return gnuradio::make_block_sptr<adaptive_demapper_impl>(shape.data_count(), soft, user);
}

} // namespace gr::aofdm
