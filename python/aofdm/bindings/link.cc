// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/aofdm/internal/link.h>

using namespace gr::aofdm;

void bind_link(py::module_& module)
{
    py::class_<predictor>(module, "Predictor")
        .def(py::init<bool>())
        .def("__bool__", &predictor::has_reports)
        .def(
            "add",
            [](predictor& self, int64_t time, const dense_array<double>& snr, int64_t horizon,
               bool after_pause) { self.add(time, to_vector(snr), horizon, after_pause); },
            py::arg("time"), py::arg("snr"), py::arg("horizon"), py::arg("after_pause") = false)
        .def_property_readonly("epoch", &predictor::epoch)
        .def_property_readonly("latest_snr",
                               [](const predictor& self) { return to_array(self.latest_snr()); })
        .def("predict",
             [](const predictor& self, int64_t time) {
                 const auto [amplitude, deviation] = self.predict(time);
                 return py::make_tuple(to_array(amplitude), to_array(deviation));
             })
        .def("staleness", &predictor::staleness)
        .def("lifetime", &predictor::lifetime);

    py::class_<effective_snr_table>(module, "EffectiveSnrTable")
        .def(py::init<std::vector<std::array<double, effective_snr_table::orders>>, double,
                      double>())
        .def("quality_db",
             [](const effective_snr_table& self, const dense_array<double>& snr,
                const dense_array<float>& power, const dense_array<int64_t>& bits) {
                 if (power.size() != snr.size() || bits.size() != snr.size()) {
                     throw py::value_error("snr, power and bits differ in length");
                 }
                 return self.quality_db(snr.data(), power.data(), bits.data(),
                                        static_cast<int>(snr.size()));
             })
        .def("uniform_quality_db",
             [](const effective_snr_table& self, const dense_array<double>& snr) {
                 return to_array(self.uniform_quality_db(snr.data(), static_cast<int>(snr.size())));
             });

    module.attr("LEAST_PACKED_BYTES") = least_packed_bytes;
    module.def("pack_terms", [](const dense_array<float>& terms, uint8_t step, size_t most_bytes) {
        return py::bytes(pack_terms(to_vector(terms), step, most_bytes));
    });
    module.def("unpack_terms", [](const py::bytes& bytes, int count) {
        return to_array(unpack_terms(bytes, count));
    });
}
