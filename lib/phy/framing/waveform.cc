// SPDX-License-Identifier: GPL-3.0-or-later
#include "require.h"
#include <gnuradio/aofdm/waveform.h>

#include <algorithm>
#include <cmath>

namespace gr::aofdm {

namespace {

constexpr int min_data_carriers = 8;

std::pair<int, int> default_guards(int fft_len)
{
    const int edge = fft_len * 26 / 64;
    return {fft_len / 2 - edge, (fft_len - 1) / 2 - edge};
}

} // namespace

waveform::waveform(int fft_len, int cp_len, int tx_antennas,
                   std::optional<std::pair<int, int>> guards,
                   std::optional<std::vector<int>> pilots, int window_len, std::vector<int> nulls)
    : d_fft_len(fft_len), d_cp_len(cp_len), d_tx_antennas(tx_antennas), d_window_len(window_len)
{
    require(fft_len >= 32 && fft_len <= 8192, "fft_len is ", fft_len, "; it must be 32 to 8192");
    require(cp_len >= 0 && cp_len <= fft_len / 2, "cp_len is ", cp_len,
            "; it must be 0 to half of fft_len, ", fft_len / 2);
    require(window_len >= 0 && window_len <= cp_len, "window_len is ", window_len,
            "; it must be 0 to cp_len, ", cp_len);
    require(tx_antennas >= 1 && tx_antennas <= max_antennas, "tx_antennas is ", tx_antennas,
            "; it must be 1 or 2");
    d_guards = guards.value_or(default_guards(fft_len));
    const auto [low, high] = d_guards;
    require(std::min(low, high) >= 0 && std::max(low, high) <= fft_len / 4, "guards are (", low,
            ", ", high, "); each must be 0 to a quarter of fft_len, ", fft_len / 4);
    set_nulls(std::move(nulls));

    d_pilots = pilots ? *std::move(pilots) : default_pilots();
    std::sort(d_pilots.begin(), d_pilots.end());
    require(d_pilots.size() >= 2, "pilots has ", d_pilots.size(),
            " entries; tracking phase and drift needs at least 2");
    for (size_t i = 0; i < d_pilots.size(); ++i) {
        const int pilot = d_pilots[i];
        require(pilot != 0 && pilot >= lowest_carrier() && pilot <= highest_carrier(), "pilot ",
                pilot, " must lie from ", lowest_carrier(), " to ", highest_carrier(),
                " and not at 0");
        require(is_usable(pilot), "pilot ", pilot, " is among the nulls");
        require(i == 0 || pilot != d_pilots[i - 1], "pilot ", pilot, " is listed twice");
    }

    for (int carrier = lowest_carrier(); carrier <= highest_carrier(); ++carrier) {
        if (is_usable(carrier) && !std::binary_search(d_pilots.begin(), d_pilots.end(), carrier)) {
            d_data.push_back(carrier);
        }
    }
    require(data_count() >= min_data_carriers, "the guards", d_nulls.empty() ? "" : ", nulls",
            " and pilots leave ", data_count(), " data subcarriers; at least ", min_data_carriers,
            " are needed");
    require(tx_antennas == 1 || data_count() % 2 == 0, "the guards",
            d_nulls.empty() ? "" : ", nulls", " and pilots leave ", data_count(),
            " data subcarriers; two antennas code them in pairs and need an even number");
}

void waveform::set_nulls(std::vector<int> nulls)
{
    std::sort(nulls.begin(), nulls.end());
    nulls.erase(std::unique(nulls.begin(), nulls.end()), nulls.end());
    for (const int carrier : nulls) {
        require(carrier >= -(d_fft_len / 2) && carrier <= (d_fft_len - 1) / 2, "nulls has ",
                carrier, "; a subcarrier is from ", -(d_fft_len / 2), " to ", (d_fft_len - 1) / 2);
        if (is_usable(carrier)) {
            d_nulls.push_back(carrier);
        }
    }
}

bool waveform::is_usable(int carrier) const
{
    return carrier != 0 && carrier >= lowest_carrier() && carrier <= highest_carrier() &&
           !std::binary_search(d_nulls.begin(), d_nulls.end(), carrier);
}

std::vector<int> waveform::default_pilots() const
{
    // Tracking gains little from many pilots, so their number grows only as the square root.
    const int per_side = std::max(2, static_cast<int>(std::sqrt(d_fft_len) / 4));
    const int edge = std::min(-lowest_carrier(), highest_carrier());
    const int spacing = (edge + 2) / per_side;
    std::vector<int> pilots;
    for (int i = 0; i < per_side; ++i) {
        const int carrier = spacing / 2 + i * spacing;
        pilots.insert(pilots.end(), {-carrier, carrier});
    }
    // A pilot among the nulls moves to the nearest free subcarrier.
    for (int& pilot : pilots) {
        for (int step = 1; !is_usable(pilot) && step < 2 * d_fft_len; ++step) {
            const int other = pilot + (step % 2 == 0 ? -step / 2 : (step + 1) / 2);
            const bool is_free = std::find(pilots.begin(), pilots.end(), other) == pilots.end();
            pilot = is_usable(other) && is_free ? other : pilot;
        }
    }
    return pilots;
}

} // namespace gr::aofdm
