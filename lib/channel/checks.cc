// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/checks.h"
#include "channel/clock_drift.h"
#include "require.h"

#include <iomanip>

namespace gr::aofdm::channel {

namespace {

void check(const impairments& radio, double sample_rate)
{
    require_within("amplifier_backoff_db", radio.amplifier_backoff_db, -20, 100);
    require_within("phase_noise_hz", radio.phase_noise_hz, 0, sample_rate / 10,
                   ", a tenth of sample_rate");
    require_within("interferer_db", radio.interferer_db, -200, 100);
    require_within("interferer_center_hz", radio.interferer_center_hz, -sample_rate / 2,
                   sample_rate / 2, ", half of sample_rate");
    require_within("interferer_width_hz", radio.interferer_width_hz, 0, sample_rate / 2,
                   ", half of sample_rate");
    require(radio.interferer_db ||
                (radio.interferer_center_hz == 0 && radio.interferer_width_hz == 0),
            "the interferer has a centre or a width but no power; give interferer_db");
    require_within("iq_gain_db", radio.iq_gain_db, -20, 20);
    require_within("iq_phase_deg", radio.iq_phase_deg, -45, 45);
    require_within("dc_db", radio.dc_db, -200, 100);
    require_within("adc_bits", radio.adc_bits, 2, 24);
}

} // namespace

void require_within(const char* name, std::optional<double> value, double low, double high,
                    const char* reason)
{
    if (value) {
        require(*value >= low && *value <= high, std::setprecision(10), name, " is ", *value,
                "; it must be ", low, " to ", high, reason);
    }
}

bool fades(const settings& chosen)
{
    const auto* paths = std::get_if<std::vector<path>>(&chosen.propagation);
    return paths != nullptr && std::any_of(paths->begin(), paths->end(), [](const path& one) {
               return one.doppler != spectrum::fixed;
           });
}

const settings& checked(const settings& chosen)
{
    require_within("tx_antennas", chosen.tx_antennas, 1, max_antennas);
    require_within("rx_antennas", chosen.rx_antennas, 1, max_antennas);
    require_within("sample_rate", chosen.sample_rate, 1, 1e12);
    require_within("carrier_hz", chosen.carrier_hz, 1, 1e13);
    require_within("cfo_hz", chosen.cfo_hz, -chosen.sample_rate / 2, chosen.sample_rate / 2,
                   ", half of sample_rate");
    require_within("clock_ppm", chosen.clock_ppm, -max_clock_ppm, max_clock_ppm);
    require_within("correlation", chosen.correlation, 0, 1);
    require(chosen.correlation == 0 || fades(chosen), "correlation is ", chosen.correlation,
            "; it must be 0 unless the profile is one that fades");
    check(chosen.radio, chosen.sample_rate);
    return chosen;
}

} // namespace gr::aofdm::channel
