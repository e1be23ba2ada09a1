// SPDX-License-Identifier: GPL-3.0-or-later
#include "loading/user_load.h"

#include <algorithm>
#include <cmath>

namespace gr::aofdm::loading {

user_load::user_load(const double* snr, std::size_t count, const level_table& table, long demand,
                     const std::vector<int>& members)
    : d_snr(snr), d_demand(demand), d_least_members(fewest_subcarriers(table, demand)),
      d_worth(count)
{
    std::vector<double> own;
    own.reserve(members.size());
    for (const int n : members) {
        own.push_back(snr[n]);
    }
    const problem task({own.data(), own.size()}, table);
    d_hull = task.hulls[table.levels().back()];
    while (d_hull.vertices[d_top_step].slope < infinity) {
        ++d_top_step;
    }
    std::vector<int> bits(own.size());
    d_price =
        take_cheapest_steps(task, budget_of::bits, static_cast<double>(demand), bits.data()).price;
    for (const int n : members) {
        if (snr[n] >= min_snr) {
            d_members.push_back(at_price(n));
        }
    }
    trade(none, none);
}

double user_load::cost_of_trade(int gained, int lost) { return load_with(gained, lost) - d_power; }

void user_load::trade(int gained, int lost)
{
    d_power = load_with(gained, lost);
    d_members.swap(d_trial);
    d_price = d_trial_price;
    update_worth();
}

user_load::member user_load::at_price(int n) const
{
    member m{n, 0, 1 / d_snr[n]};
    for (int step = 0; step < d_top_step; ++step) {
        m.steps += static_cast<int>(d_hull.vertices[step].slope * m.noise <= d_price);
    }
    return m;
}

/// Loads d_trial: the cheapest steps, up to the first that reaches the demand.
double user_load::load_with(int gained, int lost)
{
    d_trial.clear();
    std::copy_if(d_members.begin(), d_members.end(), std::back_inserter(d_trial),
                 [&](const member& m) { return m.subcarrier != lost; });
    if (gained != none && d_snr[gained] >= min_snr) {
        d_trial.push_back(at_price(gained));
    }
    if (d_trial.size() < d_least_members) {
        return infinity;
    }
    long surplus = -d_demand;
    for (const member& m : d_trial) {
        surplus += d_hull.vertices[m.steps].bits;
    }
    const auto next_price = [&](const member& m) {
        return d_hull.vertices[m.steps].slope * m.noise;
    };
    const auto last_price = [&](const member& m) {
        return m.steps > 0 ? d_hull.vertices[m.steps - 1].slope * m.noise : -1.0;
    };
    const auto last_bits = [&](const member& m) { return d_hull.vertices[m.steps - 1].gain; };
    const auto best_by = [&](auto value) {
        member* best = d_trial.data();
        double most = -infinity;
        for (member& m : d_trial) {
            const double candidate = value(m);
            best = candidate > most ? &m : best;
            most = std::max(most, candidate);
        }
        return best;
    };

    member* costliest = nullptr;
    while (surplus < 0) {
        costliest = best_by([&](const member& m) { return -next_price(m); });
        ++costliest->steps;
        surplus += last_bits(*costliest);
    }
    while (!costliest || surplus >= last_bits(*costliest)) {
        if (costliest) {
            surplus -= last_bits(*costliest);
            --costliest->steps;
        }
        costliest = best_by(last_price);
    }

    d_trial_price = last_price(*costliest);
    double power = 0;
    for (const member& m : d_trial) {
        power += d_hull.vertices[m.steps].snr * m.noise;
    }
    return power - d_trial_price * static_cast<double>(surplus);
}

void user_load::update_worth()
{
    std::fill(d_worth.begin(), d_worth.end(), 0.0);
    const std::size_t count = d_worth.size();
    // Summed as SNR and divided once, in loops that the compiler vectorises.
    const double price = d_price;
    const double* const snr = d_snr;
    double* const worth = d_worth.data();
    for (int step = 0; step < d_top_step; ++step) {
        const double slope = d_hull.vertices[step].slope;
        const double bits = d_hull.vertices[step].gain;
        for (std::size_t n = 0; n < count; ++n) {
            const double saving = price * snr[n] - slope;
            worth[n] += bits * (saving + std::abs(saving)) / 2;
        }
    }
    for (std::size_t n = 0; n < count; ++n) {
        worth[n] /= snr[n] + tiny_snr;
    }
}

} // namespace gr::aofdm::loading
