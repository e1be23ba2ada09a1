// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "loading/problem.h"

namespace gr::aofdm::loading {

/// One user's subcarriers, loaded with its demand, and what it would cost to trade one of them.
/// Levels off the convex hull are left out and the last step may be taken in part, so that a trade
/// takes a few steps to price. For even, convex levels the power is exact.
class user_load
{
public:
    static constexpr int none = -1;

    /// `snr` is this user's, for all `count` subcarriers.
    user_load(const double* snr, std::size_t count, const level_table& table, long demand,
              const std::vector<int>& members);

    /// One of the user's subcarriers: the hull steps taken on it, and 1 / snr.
    struct member {
        int subcarrier;
        int steps;
        double noise;
    };
    const std::vector<member>& members() const { return d_members; }
    double power() const { return d_power; }

    /// What subcarrier n would save this user if its price of a bit stood still. A real gain of
    /// n saves no more, and a real loss costs no less.
    double worth(int n) const { return d_worth[n]; }

    /// The change of power on gaining one subcarrier and losing one; either may be `none`.
    /// Infinite if the demand could then not be met.
    double cost_of_trade(int gained, int lost);
    void trade(int gained, int lost);

private:
    member at_price(int n) const;
    double load_with(int gained, int lost);
    void update_worth();

    convex_hull d_hull;
    const double* d_snr;
    int d_top_step = 0;
    long d_demand;
    std::size_t d_least_members;

    std::vector<member> d_members;
    std::vector<double> d_worth;
    double d_price = 0;
    double d_power = 0;

    std::vector<member> d_trial;
    double d_trial_price = 0;
};

} // namespace gr::aofdm::loading
