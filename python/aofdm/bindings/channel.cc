// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/aofdm/internal/channel.h>
#include <gnuradio/aofdm/internal/channel_model.h>

using namespace gr::aofdm::channel;

namespace {

py::array_t<sample> stack(const simulator::outputs& rows, int count)
{
    py::array_t<sample> result({static_cast<size_t>(count), rows[0].size()});
    for (int row = 0; row < count; ++row) {
        std::copy(rows[row].begin(), rows[row].end(), result.mutable_data() + row * rows[0].size());
    }
    return result;
}

py::array_t<sample> process(simulator& channel, const dense_array<sample>& samples)
{
    if (samples.ndim() != 2 || samples.shape(0) != channel.tx_antennas()) {
        throw py::value_error("samples must have one row for each transmit antenna");
    }
    const size_t count = samples.shape(1);
    simulator::inputs in{};
    for (int tx = 0; tx < channel.tx_antennas(); ++tx) {
        in[tx] = samples.data() + tx * count;
    }
    simulator::outputs out;
    {
        const py::gil_scoped_release unlocked;
        for (int rx = 0; rx < channel.rx_antennas(); ++rx) {
            out[rx].reserve(count + count / 512 + 8); // with room for clock drift
        }
        channel.process(in, count, out);
    }
    return stack(out, channel.rx_antennas());
}

py::array_t<sample> flush(simulator& channel)
{
    simulator::outputs out;
    {
        const py::gil_scoped_release unlocked;
        channel.flush(out);
    }
    return stack(out, channel.rx_antennas());
}

py::tuple response(const simulator& channel)
{
    impulse_response now;
    {
        const py::gil_scoped_release unlocked;
        now = channel.response();
    }
    return py::make_tuple(to_array(now.delays_samples), to_array(now.taps));
}

void bind_settings(py::module_& module)
{
    py::enum_<spectrum>(module, "Spectrum")
        .value("jakes", spectrum::jakes)
        .value("gauss1", spectrum::gauss1)
        .value("gauss2", spectrum::gauss2)
        .value("direct", spectrum::direct)
        .value("fixed", spectrum::fixed);

    py::class_<impairments>(module, "Impairments")
        .def_readwrite("amplifier_backoff_db", &impairments::amplifier_backoff_db)
        .def_readwrite("phase_noise_hz", &impairments::phase_noise_hz)
        .def_readwrite("interferer_db", &impairments::interferer_db)
        .def_readwrite("interferer_center_hz", &impairments::interferer_center_hz)
        .def_readwrite("interferer_width_hz", &impairments::interferer_width_hz)
        .def_readwrite("iq_gain_db", &impairments::iq_gain_db)
        .def_readwrite("iq_phase_deg", &impairments::iq_phase_deg)
        .def_readwrite("dc_db", &impairments::dc_db)
        .def_readwrite("adc_bits", &impairments::adc_bits);

    py::class_<settings>(module, "Settings")
        .def(py::init<>())
        .def("use_paths",
             [](settings& chosen, const std::vector<std::tuple<double, double, spectrum>>& rows) {
                 std::vector<path>& paths = chosen.propagation.emplace<std::vector<path>>();
                 for (const auto& [delay_samples, power, doppler] : rows) {
                     paths.push_back({delay_samples, power, doppler});
                 }
             })
        .def("use_recording",
             [](settings& chosen, const dense_array<double>& times_s,
                const dense_array<sample>& taps) {
                 chosen.propagation = recording{to_vector(times_s), to_vector(taps)};
             })
        .def_readwrite("tx_antennas", &settings::tx_antennas)
        .def_readwrite("rx_antennas", &settings::rx_antennas)
        .def_readwrite("sample_rate", &settings::sample_rate)
        .def_readwrite("carrier_hz", &settings::carrier_hz)
        .def_readwrite("cfo_hz", &settings::cfo_hz)
        .def_readwrite("clock_ppm", &settings::clock_ppm)
        .def_readwrite("correlation", &settings::correlation)
        .def_readwrite("radio", &settings::radio)
        .def_readwrite("seed", &settings::seed);
}

} // namespace

void bind_channel(py::module_& parent)
{
    py::module_ module = parent.def_submodule("channel");
    module.attr("MAX_PATHS") = max_paths;
    module.attr("MAX_DELAY_SAMPLES") = max_delay_samples;
    bind_settings(module);

    py::class_<simulator, std::shared_ptr<simulator>>(module, "Simulator")
        .def(py::init<const settings&>())
        .def("process", &process)
        .def("flush", &flush)
        .def("response", &response)
        .def_property("snr_db", &simulator::snr_db, &simulator::set_snr_db)
        .def_property("doppler_hz", &simulator::doppler_hz, &simulator::set_doppler_hz)
        .def_property("speed_kmh", &simulator::speed_kmh, &simulator::set_speed_kmh);

    using gr::aofdm::channel_model;
    py::class_<channel_model, gr::block, gr::basic_block, channel_model::sptr>(module, "Block")
        .def(py::init(&channel_model::make));
}
