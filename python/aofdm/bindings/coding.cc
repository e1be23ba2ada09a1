// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/aofdm/constellation.h>
#include <gnuradio/aofdm/matrix.h>

#include <numeric>

using namespace gr::aofdm;

namespace {

/// A batch of small positive definite systems: [n, size, size] and [n, size] -> [n, size].
py::array_t<double> solve_positive(const dense_array<double>& matrices,
                                   const dense_array<double>& sides)
{
    const py::ssize_t size = sides.shape(1);
    if (sides.ndim() != 2 || matrices.size() != sides.size() * size) {
        throw py::value_error("the matrices do not fit the right-hand sides");
    }
    std::vector<double> inverses = to_vector(matrices);
    py::array_t<double> solutions({sides.shape(0), size});
    double* out = solutions.mutable_data();
    for (py::ssize_t n = 0; n < sides.shape(0); ++n) {
        double* row = &inverses[n * size * size];
        invert_positive(row, static_cast<int>(size));
        for (py::ssize_t i = 0; i < size; ++i, row += size) {
            *out++ = std::inner_product(row, row + size, sides.data() + n * size, 0.0);
        }
    }
    return solutions;
}

} // namespace

void bind_coding(py::module_& module)
{
    py::enum_<code_rate>(module, "CodeRate")
        .value("none", code_rate::none)
        .value("r1_2", code_rate::r1_2)
        .value("r2_3", code_rate::r2_3)
        .value("r3_4", code_rate::r3_4)
        .value("r5_6", code_rate::r5_6);

    module.def("solve_positive", &solve_positive);
    module.def("encoded_length", &encoded_length);
    module.def("encode", [](code_rate code, const dense_array<uint8_t>& bits) {
        return to_array(encode(code, to_vector(bits)));
    });
    module.def("decode", [](code_rate code, const dense_array<int8_t>& soft, int count) {
        return to_array(decode(code, to_vector(soft), count));
    });
    module.def("constellation", [](int bits) { return to_array(constellation_points(bits)); });
    module.def("demap", [](int bits, const dense_array<std::complex<float>>& symbols, float snr) {
        return to_array(demap(bits, to_vector(symbols), snr));
    });
    module.def("pack_integers", [](const dense_array<int>& values) {
        const auto bytes = pack_integers(to_vector(values));
        return py::bytes(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    });
    module.def("unpack_integers", [](const py::bytes& bytes, int count) {
        const std::string_view view = bytes;
        return to_array(unpack_integers({view.begin(), view.end()}, count));
    });
}
