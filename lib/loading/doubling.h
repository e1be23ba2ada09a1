// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "loading/problem.h"

#include <optional>

namespace gr::aofdm::loading {

/// What `settle_most` leaves to the general search.
struct unsettled {
    std::vector<std::uint32_t> subcarriers;
    double budget;
    int passes;
};

/// A shortcut for the usual large case: gap * (2^b - 1) on even levels from 0, with no cap, mask
/// or zero. It fills in bits and power where the optimum is certain; loading the subcarriers
/// that it returns on the budget that it returns completes the optimum.
/// Empty for any other input, a wrong one included, and when its estimate misses.
std::optional<unsettled> settle_most(const subcarriers& channel, const level_table& table,
                                     budget_of kind, double budget, int* bits, double* power);

} // namespace gr::aofdm::loading
