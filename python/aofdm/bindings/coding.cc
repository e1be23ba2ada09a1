// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/aofdm/constellation.h>

using namespace gr::aofdm;

void bind_coding(py::module_& module)
{
    py::enum_<code_rate>(module, "CodeRate")
        .value("none", code_rate::none)
        .value("r1_2", code_rate::r1_2)
        .value("r2_3", code_rate::r2_3)
        .value("r3_4", code_rate::r3_4)
        .value("r5_6", code_rate::r5_6)
        .value("ldpc_1", code_rate::ldpc_1)
        .value("ldpc_2", code_rate::ldpc_2);

    module.def("encoded_length", &encoded_length);
    module.def("encode", [](code_rate code, const dense_array<uint8_t>& bits) {
        return to_array(encode(code, to_vector(bits)));
    });
    module.def("decode", [](code_rate code, const dense_array<int8_t>& soft, int count) {
        return to_array(decode(code, to_vector(soft), count));
    });
    module.attr("MAX_BLOCK_BITS") = max_block_bits;
    module.attr("MAX_LDPC_LENGTH") = max_ldpc_length;
    module.attr("MAX_LDPC_ITERATIONS") = max_ldpc_iterations;
    module.attr("SOFT_SCALE") = soft_scale;
    module.def("ldpc_graph", [](int k, int n) { return static_cast<int>(ldpc_graph(k, n)); });
    module.def("ldpc_encode", [](const dense_array<uint8_t>& bits, int n) {
        return to_array(ldpc_encode(to_vector(bits), n));
    });
    module.def("ldpc_decode", [](const dense_array<int8_t>& soft, int k, int max_iterations) {
        const ldpc_result result = ldpc_decode(to_vector(soft), k, max_iterations);
        return std::pair(to_array(result.bits), result.checks_hold);
    });
    module.def("constellation", [](int bits) { return to_array(constellation_points(bits)); });
    module.def("demap", [](int bits, const dense_array<std::complex<float>>& symbols, float snr) {
        return to_array(demap(bits, to_vector(symbols), snr));
    });
}
