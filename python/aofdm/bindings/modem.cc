// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/aofdm/waveform.h>

using namespace gr::aofdm;

void bind_modem(py::module_& module)
{
    module.attr("TRANSMIT_POWER") = transmit_power;
    py::class_<waveform>(module, "Waveform")
        .def(py::init<int, int, int>(), py::arg("fft_len") = 64, py::arg("cp_len") = 16,
             py::arg("tx_antennas") = 1)
        .def_property_readonly("fft_len", &waveform::fft_len)
        .def_property_readonly("cp_len", &waveform::cp_len)
        .def_property_readonly("tx_antennas", &waveform::tx_antennas);
}
