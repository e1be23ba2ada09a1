// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aofdm/loading.h>

// What the loaders in Python need beyond loading.h.

namespace gr::aofdm::loading {

/// Throws unless each of the values is an SNR that the loaders take.
AOFDM_API void check_snr(const double* snr, std::size_t count);

/// The fewest subcarriers whose levels add up to total_bits, or -1 if no number does.
AOFDM_API long fewest_subcarriers(const level_table& table, long total_bits);

/// Moves subcarriers between users while that lowers the total power at which each user k
/// carries demand[k] bits. snr is [user][subcarrier], the levels include 0, and owner holds a
/// user or -1 for each subcarrier. It must meet every demand at the start, and does at the end.
/// The work is limited to about effort * N * (K + N / K) operations, for K users and N subcarriers.
AOFDM_API void refine_assignment(const double* snr, const std::vector<long>& demand,
                                 const level_table& table, int effort, std::vector<int>& owner);

} // namespace gr::aofdm::loading
