// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <vector>

namespace py = pybind11;

/// A contiguous NumPy array, converted from whatever the caller passed.
template <typename T>
using dense_array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <typename T>
py::array_t<T> to_array(const std::vector<T>& values)
{
    return py::array_t<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

template <typename T>
std::vector<T> to_vector(const dense_array<T>& values)
{
    return {values.data(), values.data() + values.size()};
}

namespace gr::aofdm {
struct reception_counts;
}
py::dict counts_dict(const gr::aofdm::reception_counts& counts);

void bind_blocks(py::module_& module);
void bind_coding(py::module_& module);
void bind_frames(py::module_& module);
void bind_lifetime(py::module_& module);
void bind_link(py::module_& module);
void bind_loading(py::module_& parent);
void bind_channel(py::module_& parent);
void bind_modem(py::module_& module);
void bind_stages(py::module_& module);
void bind_sim(py::module_& parent);
