// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "phy/mapping/symbol_mapper.h"
#include "stages/allocation_tag.h"
#include "stages/stage.h"
#include <gnuradio/aofdm/internal/stages.h>

#include <map>

namespace gr::aofdm {

namespace {

constexpr size_t max_held = 4096;

/// Implements adaptive_mapper, and holds each allocation until it is due.
class adaptive_mapper_impl final : public adaptive_mapper, public stage
{
public:
    adaptive_mapper_impl(const waveform& shape, int bits, int users)
        : gr::block("aofdm_adaptive_mapper", streams(users, 1),
                    streams(1, size_of<cf>(shape.data_count()))),
          d_subcarriers(shape.data_count()), d_symbol_len(shape.symbol_len()), d_mappers(users),
          d_used(users), d_bits(max_bits * d_subcarriers)
    {
        // This makes the buffers before the block large enough for the fullest symbol.
        set_relative_rate(1, d_bits.size());
        adopt(even_allocation(d_subcarriers, bits, users, shape.tx_antennas()));
        message_port_register_in(allocation_key());
        set_msg_handler(allocation_key(), [this](const pmt::pmt_t& message) { hold(message); });
    }

    /// A restart empties the buffers, so the allocation in use is tagged again.
    bool start() override
    {
        d_searched_until = nitems_read(0);
        d_is_tagged = false;
        return gr::block::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        for (int user = 0; user < users(); ++user) {
            const int wanted = bits_of(user);
            required[user] = wanted > 0 && port_ended(*this, user, wanted) ? 1 : wanted;
        }
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        std::fill(d_used.begin(), d_used.end(), 0);
        int made = 0;
        adopt_what_is_due();
        for (; made < noutput_items && symbol_is_ready(available); ++made) {
            if (!d_is_tagged) {
                add_item_tag(0, nitems_written(0) + made, allocation_key(), d_allocation);
                d_is_tagged = true;
            }
            cf* data = item<cf>(out[0], made, d_subcarriers);
            first_mapper().fill(data);
            for (int user = 0; user < users(); ++user) {
                if (d_mappers[user]) {
                    map(user, static_cast<const uint8_t*>(in[user]), available[user], made, data);
                }
            }
            ++d_symbols;
            adopt_what_is_due();
        }
        for (int user = 0; user < users(); ++user) {
            consume(user, d_used[user]);
        }
        return made;
    }

private:
    int users() const { return static_cast<int>(d_mappers.size()); }
    int bits_of(int user) const { return d_mappers[user] ? d_mappers[user]->bits_per_symbol() : 0; }

    symbol_mapper& first_mapper()
    {
        return **std::find_if(d_mappers.begin(), d_mappers.end(),
                              [](const auto& mapper) { return mapper != nullptr; });
    }

    allocation checked(const pmt::pmt_t& value) const
    {
        allocation loading = read_allocation(value, d_subcarriers);
        const int last = loading.is_shared() ? loading.users().back() : 0;
        require(last < users(), "an allocation names user ", last,
                ", but the mapper has inputs for ", users());
        return loading;
    }

    void adopt(const pmt::pmt_t& value)
    {
        const allocation loading = checked(value);
        for (int user = 0; user < users(); ++user) {
            const auto share = share_of(loading, user);
            d_mappers[user] = share ? std::make_unique<symbol_mapper>(*share) : nullptr;
        }
        d_allocation = value;
        d_is_tagged = false;
    }

    void hold(const pmt::pmt_t& message)
    {
        log_errors(d_logger, d_failures, [&] {
            checked(message);
            const int64_t due =
                pdu_number(pmt::cons(message, pmt::PMT_NIL), d_names.due).value_or(0);
            // When the delay is shortened, no older allocation may follow this one.
            d_held.erase(d_held.lower_bound(due), d_held.end());
            require(d_held.size() < max_held, "an allocation is dropped, since ", max_held,
                    " are waiting until they are due");
            d_held.emplace(due, message);
        });
    }

    void adopt_what_is_due()
    {
        const auto later = d_held.upper_bound(d_symbols * d_symbol_len);
        if (later != d_held.begin()) {
            adopt(std::prev(later)->second);
            d_held.erase(d_held.begin(), later);
        }
        // A tag within the last symbol's bits, or on this one's first.
        const uint64_t until = nitems_read(0) + d_used[0] + 1;
        get_tags_in_range(d_given, 0, d_searched_until, until, allocation_key());
        if (!d_given.empty()) {
            d_searched_until = d_given.back().offset + 1;
            log_errors(d_logger, d_failures, [&] { adopt(d_given.back().value); });
        }
        d_searched_until = std::max(d_searched_until, until - 1);
    }

    /// A stream that has ended fills its last symbol with zeros.
    bool symbol_is_ready(const gr_vector_int& available) const
    {
        for (int user = 0; user < users(); ++user) {
            const int left = available[user] - d_used[user];
            if (left < bits_of(user) && (left == 0 || !port_ended(*this, user, available[user]))) {
                return false;
            }
        }
        return true;
    }

    void map(int user, const uint8_t* in, int available, int made, cf* data)
    {
        const int first = d_used[user];
        const int count = std::min(bits_of(user), available - first);
        std::transform(in + first, in + first + count, d_bits.begin(),
                       [](uint8_t bit) { return bit & 1; });
        std::fill(d_bits.begin() + count, d_bits.begin() + bits_of(user), 0);
        d_mappers[user]->map_loaded(d_bits.data(), data);
        for (const gr::tag_t& tag : tags_at(user, first, count)) {
            if (!pmt::eqv(tag.key, allocation_key())) {
                put_tags(0, made, {tag});
            }
        }
        d_used[user] += count;
    }

    names d_names;
    int d_subcarriers;
    int d_symbol_len;
    /// Null for a user with no bits.
    std::vector<std::unique_ptr<symbol_mapper>> d_mappers;
    std::vector<int> d_used;
    bit_vector d_bits;
    int64_t d_symbols = 0;
    /// By the sample at which each is due.
    std::map<int64_t, pmt::pmt_t> d_held;
    std::vector<gr::tag_t> d_given;
    uint64_t d_searched_until = 0;
    pmt::pmt_t d_allocation;
    bool d_is_tagged = false;
    uint64_t d_failures = 0;
};

} // namespace

adaptive_mapper::sptr adaptive_mapper::make(const waveform& shape, int bits, int users)
{
    require(bits >= 1 && bits <= max_bits, "bits is ", bits, "; it must be 1 to ", max_bits);
    const int most = std::min(max_users, shape.data_count() / shape.tx_antennas());
    require(users >= 1 && users <= most, "users is ", users, "; this waveform serves 1 to ", most);
    return gnuradio::make_block_sptr<adaptive_mapper_impl>(shape, bits, users);
}

} // namespace gr::aofdm
