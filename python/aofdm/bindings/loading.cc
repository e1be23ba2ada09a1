// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/aofdm/internal/loading_detail.h>

#include <optional>

using namespace gr::aofdm::loading;

namespace {

/// An argument that is one number, or one for each of `count` places.
template <typename T>
class one_or_each
{
public:
    one_or_each(const py::handle& value, py::ssize_t count)
    {
        if (!py::isinstance<py::array>(value)) {
            d_one = value.cast<T>();
            return;
        }
        d_each = value.cast<dense_array<T>>();
        if (d_each->size() != count) {
            throw py::value_error("an array does not match the shape of snr");
        }
    }

    /// `size` values from `first` on.
    const T* values(py::ssize_t first, py::ssize_t size)
    {
        if (d_each) {
            return d_each->data() + first;
        }
        d_repeated.assign(size, d_one);
        return d_repeated.data();
    }

private:
    T d_one{};
    std::optional<dense_array<T>> d_each;
    std::vector<T> d_repeated;
};

/// Calls work(row) for each channel, and names the channel that is refused.
template <typename Work>
void each_row(py::ssize_t rows, Work work)
{
    for (py::ssize_t row = 0; row < rows; ++row) {
        try {
            work(row);
        } catch (const std::invalid_argument& error) {
            if (rows == 1) {
                throw;
            }
            throw std::invalid_argument("channel " + std::to_string(row) +
                                        " of the batch: " + error.what());
        }
    }
}

/// Runs a loader over the leading axes of snr. Returns bits, power and iterations.
template <typename Total, auto Loader>
py::tuple load_batch(const dense_array<double>& snr, const py::object& total,
                     const level_table& table, const py::object& max_power,
                     const std::optional<dense_array<bool>>& mask)
{
    if (snr.ndim() == 0 || snr.size() == 0 || (mask && mask->size() != snr.size())) {
        throw py::value_error("snr needs at least one subcarrier, and mask its shape");
    }
    const std::vector<py::ssize_t> shape(snr.shape(), snr.shape() + snr.ndim());
    const py::ssize_t count = shape.back();
    const py::ssize_t rows = snr.size() / count;
    one_or_each<Total> totals(total, rows);
    std::optional<one_or_each<double>> caps;
    if (!max_power.is_none()) {
        caps.emplace(max_power, snr.size());
    }

    py::array_t<int> bits(shape);
    py::array_t<double> power(shape);
    std::vector<int> passes(rows);
    {
        // For a short call, winning the lock back from another thread takes longer than the work.
        std::optional<py::gil_scoped_release> unlocked;
        if (snr.size() > 8192) {
            unlocked.emplace();
        }
        each_row(rows, [&](py::ssize_t row) {
            const py::ssize_t first = row * count;
            const subcarriers channel{snr.data() + first, static_cast<std::size_t>(count),
                                      caps ? caps->values(first, count) : nullptr,
                                      mask ? mask->data() + first : nullptr};
            passes[row] = Loader(channel, table, *totals.values(row, 1),
                                 bits.mutable_data() + first, power.mutable_data() + first);
        });
    }
    if (snr.ndim() == 1) {
        return py::make_tuple(bits, power, passes[0]);
    }
    const std::vector<py::ssize_t> batch(shape.begin(), shape.end() - 1);
    return py::make_tuple(bits, power, py::array_t<int>(batch, passes.data()));
}

} // namespace

void bind_loading(py::module_& parent)
{
    py::module_ module = parent.def_submodule("loading");
    module.attr("MAX_BITS") = max_bits;
    module.attr("MAX_SUBCARRIERS") = max_subcarriers;
    module.attr("MIN_SNR") = min_snr;
    module.attr("MAX_POWER") = max_total_power;

    py::class_<level_table>(module, "LevelTable")
        .def(py::init([](std::vector<int> levels, const dense_array<double>& required_snr) {
            return level_table(std::move(levels), to_vector(required_snr));
        }))
        .def_static("from_gap", &level_table::from_gap)
        .def_property_readonly("levels", &level_table::levels)
        .def_property_readonly("required_snr", [](const level_table& table) {
            std::vector<double> values;
            for (const int bits : table.levels()) {
                values.push_back(table.required_snr(bits));
            }
            return to_array(values);
        });

    module.def("check_snr", [](const dense_array<double>& snr) {
        const py::ssize_t count = snr.ndim() > 0 ? snr.shape(snr.ndim() - 1) : 1;
        each_row(count ? snr.size() / count : 0,
                 [&](py::ssize_t row) { check_snr(snr.data() + row * count, count); });
    });
    module.def("refine_assignment",
               [](const dense_array<double>& snr, const std::vector<long>& demand,
                  const level_table& table, int effort, const dense_array<int>& start) {
                   std::vector<int> owner = to_vector(start);
                   if (static_cast<std::size_t>(snr.size()) != demand.size() * owner.size()) {
                       throw py::value_error("snr needs a value for each user and subcarrier");
                   }
                   {
                       const py::gil_scoped_release unlocked;
                       refine_assignment(snr.data(), demand, table, effort, owner);
                   }
                   return to_array(owner);
               });
    module.def("fewest_subcarriers", py::vectorize([](const level_table* table, long total_bits) {
                   return fewest_subcarriers(*table, total_bits);
               }));
    module.def("maximize_rate", &load_batch<double, maximize_rate>);
    module.def("minimize_power", &load_batch<long, minimize_power>);
}
