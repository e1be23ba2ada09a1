// SPDX-License-Identifier: GPL-3.0-or-later
// Lowers the power of an assignment by chains of trades. One user gives up a subcarrier, a second
// takes it and passes on one of its own, and so on, until a user keeps what it gets or the first
// takes it back. Each trade is priced by loading that user again.
//
// Let every taker pay the giver what the subcarrier was worth to the giver. The payments cancel
// over a chain, and only a taker that values the subcarrier above that payment can come out
// ahead. A chain is followed only while its takers are ahead in sum, which ends nearly all at once.
#include "loading/user_load.h"
#include "require.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::aofdm::loading {
namespace {

constexpr int none = user_load::none;

// Longer chains save under 0.01 dB more.
constexpr std::size_t longest_chain = 4;

// About what a call from Python costs anyway, so small cases may as well use it.
constexpr long least_work = 40000;

double total_power(const std::vector<user_load>& loads)
{
    return std::accumulate(loads.begin(), loads.end(), 0.0,
                           [](double sum, const user_load& s) { return sum + s.power(); });
}

/// Local search over ejection chains, within a limit on the work.
class chain_search
{
public:
    chain_search(std::vector<user_load>& loads, std::vector<int>& owner, long work)
        : d_loads(loads), d_owner(owner), d_busy(loads.size()), d_work_left(work)
    {
    }

    void run()
    {
        // Short chains are cheap and gain the most, so longer ones wait until those run out.
        for (std::size_t longest = 2; longest <= longest_chain; ++longest) {
            descend(longest);
        }
        d_work_left = std::min(d_work_left, least_work);
        for (int n = 0; n < static_cast<int>(d_owner.size()) && d_work_left > 0; ++n) {
            for (int user = 0; user < static_cast<int>(d_loads.size()); ++user) {
                try_uphill_move(n, user);
            }
        }
    }

private:
    /// One user's trade in a chain: the subcarrier that it gains, and the one that it loses.
    struct link {
        int user;
        int gained;
        int lost;
    };

    /// Takes chains of up to `longest` users until none gains.
    void descend(std::size_t longest)
    {
        d_longest = longest;
        const int count = static_cast<int>(d_owner.size());
        int since_gain = 0;
        for (int n = 0; since_gain < count && d_work_left > 0; n = (n + 1) % count) {
            since_gain = n != d_pinned && improve_from(n) ? 0 : since_gain + 1;
        }
    }

    /// No chain visits a user twice. Forcing one move that loses, and then descending around
    /// it, finds such gains, which matter when users have few subcarriers.
    void try_uphill_move(int n, int user)
    {
        const int giver = d_owner[n];
        if (giver == user || giver == none || d_work_left <= 0 ||
            d_loads[user].worth(n) < d_loads[giver].worth(n) / 8 ||
            std::isinf(cost_of_trade(giver, none, n))) {
            return;
        }
        std::vector<user_load> loads_before = d_loads;
        std::vector<int> owner_before = d_owner;
        d_work_left -= static_cast<long>(d_loads.size() * (d_owner.size() + 64));
        d_loads[giver].trade(none, n);
        d_loads[user].trade(n, none);
        d_owner[n] = user;
        d_pinned = n;
        descend(3);
        d_pinned = none;
        if (total_power(d_loads) >= total_power(loads_before)) {
            d_loads.swap(loads_before);
            d_owner.swap(owner_before);
        }
    }

    bool improve_from(int n)
    {
        const int giver = d_owner[n];
        d_chain.clear();
        d_best.clear();
        d_best_cost = 0;
        d_first = n;
        d_loss = 0;
        d_payment = 0;
        if (giver != none) {
            d_payment = d_loads[giver].worth(n);
            d_loss = cost_of_trade(giver, none, n);
            d_busy[giver] = 1;
        }
        extend(n, 0, 0);
        if (giver != none) {
            d_busy[giver] = 0;
        }
        for (const link& l : d_best) {
            d_loads[l.user].trade(l.gained, l.lost);
            if (l.gained != none) {
                d_owner[l.gained] = l.user;
            }
        }
        return !d_best.empty();
    }

    /// Finds a taker for n. `cost` is the change of power in the chain so far, without the first
    /// giver's, and `scale` is the power of those users.
    void extend(int n, double cost, double scale)
    {
        const int giver = d_owner[d_first];
        d_work_left -= static_cast<long>(d_loads.size());
        for (int user = 0; user < static_cast<int>(d_loads.size()); ++user) {
            user_load& taker = d_loads[user];
            const double at_best = cost + d_payment - taker.worth(n);
            if (at_best >= d_best_cost || d_busy[user] || d_work_left <= 0) {
                continue;
            }
            const double involved = scale + taker.power();
            if (at_best + d_loss - d_payment < d_best_cost) {
                d_chain.push_back({user, n, none});
                offer(cost + cost_of_trade(user, n, none) + d_loss, involved, none);
                d_chain.pop_back();
            }
            d_busy[user] = 1;
            d_work_left -= static_cast<long>(taker.members().size());
            for (const user_load::member& m : taker.members()) {
                const int passed = m.subcarrier;
                const bool may_close =
                    giver != none &&
                    at_best + taker.worth(passed) - d_loads[giver].worth(passed) < d_best_cost;
                const bool may_go_on =
                    d_chain.size() + 2 < d_longest &&
                    at_best + taker.worth(passed) - best_bid(passed) < d_best_cost;
                if (passed == d_pinned || (!may_close && !may_go_on)) {
                    continue;
                }
                const double after = cost + cost_of_trade(user, n, passed);
                d_chain.push_back({user, n, passed});
                if (may_close && after + d_payment - d_loads[giver].worth(passed) < d_best_cost) {
                    offer(after + cost_of_trade(giver, passed, d_first), involved, passed);
                }
                if (may_go_on) {
                    extend(passed, after, involved);
                }
                d_chain.pop_back();
            }
            d_busy[user] = 0;
        }
    }

    double best_bid(int n)
    {
        d_work_left -= static_cast<long>(d_loads.size());
        double best = 0;
        for (std::size_t user = 0; user < d_loads.size(); ++user) {
            best = std::max(best, d_busy[user] ? 0 : d_loads[user].worth(n));
        }
        return best;
    }

    /// Keeps the chain if it is the best so far. A gain within rounding would never end.
    void offer(double cost, double scale, int given_back)
    {
        const int giver = d_owner[d_first];
        scale += giver == none ? 0 : d_loads[giver].power();
        if (cost < d_best_cost && cost < -1e-10 * scale) {
            d_best_cost = cost;
            d_best = d_chain;
            if (giver != none) {
                d_best.push_back({giver, given_back, d_first});
            }
        }
    }

    double cost_of_trade(int user, int gained, int lost)
    {
        d_work_left -= 4 * static_cast<long>(d_loads[user].members().size() + 4);
        return d_loads[user].cost_of_trade(gained, lost);
    }

    std::vector<user_load>& d_loads;
    std::vector<int>& d_owner;
    std::vector<std::uint8_t> d_busy;
    /// Counted in operations, not seconds, so that one input always gives one result.
    long d_work_left;
    std::size_t d_longest = 0;
    int d_pinned = none;

    int d_first = 0;
    double d_payment = 0; ///< the first subcarrier's worth to its giver
    double d_loss = 0;    ///< what the giver's power rises by if it gets nothing back
    std::vector<link> d_chain;
    std::vector<link> d_best;
    double d_best_cost = 0;
};

std::vector<int> owned_by(const std::vector<int>& owner, int user)
{
    std::vector<int> members;
    for (std::size_t n = 0; n < owner.size(); ++n) {
        if (owner[n] == user) {
            members.push_back(static_cast<int>(n));
        }
    }
    return members;
}

/// Throws if a demand cannot be met.
double exact_power(const double* snr, const std::vector<long>& demand, const level_table& table,
                   const std::vector<int>& owner)
{
    std::vector<double> own;
    std::vector<int> bits(owner.size());
    std::vector<double> power(owner.size());
    double total = 0;
    for (std::size_t user = 0; user < demand.size(); ++user) {
        own.clear();
        for (const int n : owned_by(owner, static_cast<int>(user))) {
            own.push_back(snr[user * owner.size() + n]);
        }
        minimize_power({own.data(), own.size()}, table, demand[user], bits.data(), power.data());
        total = std::accumulate(power.data(), power.data() + own.size(), total);
    }
    return total;
}

} // namespace

void refine_assignment(const double* snr, const std::vector<long>& demand, const level_table& table,
                       int effort, std::vector<int>& owner)
{
    const int users = static_cast<int>(demand.size());
    require(users > 0, "demand is empty; it needs at least one user");
    require(table.levels().front() == 0, "levels must include 0");
    for (const long bits : demand) {
        require(bits > 0, "demand holds ", bits, "; leave out users with no bits");
    }
    for (const int user : owner) {
        require(user >= -1 && user < users, "owner holds ", user, "; it must be a user or -1");
    }
    check_snr(snr, demand.size() * owner.size());
    const double power_before = exact_power(snr, demand, table, owner);

    std::vector<int> refined = owner;
    std::vector<user_load> loads;
    loads.reserve(users);
    for (int user = 0; user < users; ++user) {
        loads.emplace_back(snr + user * owner.size(), owner.size(), table, demand[user],
                           owned_by(owner, user));
    }
    const long count = static_cast<long>(owner.size());
    chain_search(loads, refined, least_work + effort * count * (users + count / users)).run();
    // With uneven levels the search prices trades only nearly.
    if (exact_power(snr, demand, table, refined) <= power_before) {
        owner = refined;
    }
}

} // namespace gr::aofdm::loading
