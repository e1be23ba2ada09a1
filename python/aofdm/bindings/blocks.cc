// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/aofdm/internal/rx_block.h>
#include <gnuradio/aofdm/internal/tx_block.h>

#include <utility>

using namespace gr::aofdm;

namespace {

/// Python's state for a thread that Python did not start.
class thread_state
{
public:
    thread_state() : d_before(PyGILState_Ensure()), d_state(PyEval_SaveThread()) {}
    thread_state(const thread_state&) = delete;
    thread_state& operator=(const thread_state&) = delete;

    ~thread_state()
    {
        if (Py_IsInitialized()) {
            PyEval_RestoreThread(d_state);
            PyGILState_Release(d_before);
        }
    }

private:
    PyGILState_STATE d_before;
    PyThreadState* d_state;
};

/// Making the state costs more than a frame does, so it is kept until the thread ends.
void keep_thread_state()
{
    if (!PyGILState_GetThisThreadState()) {
        thread_local const thread_state kept;
    }
}

/// A Python object that a block's thread calls, and that any thread may release.
class python_link
{
public:
    explicit python_link(py::object object) : d_object(std::move(object)) {}
    python_link(const python_link&) = delete;
    python_link& operator=(const python_link&) = delete;

    ~python_link()
    {
        if (Py_IsInitialized()) {
            const PyGILState_STATE state = PyGILState_Ensure();
            d_object.release().dec_ref();
            d_kept.release().dec_ref();
            PyGILState_Release(state);
        } else {
            d_object.release();
            d_kept.release();
        }
    }

protected:
    template <typename Call>
    auto with_python(Call call)
    {
        keep_thread_state();
        const py::gil_scoped_acquire held;
        try {
            return call(d_object);
        } catch (const py::error_already_set& error) {
            throw std::runtime_error(error.what());
        }
    }

    /// Keeps a value alive until the next is given. Call it within with_python.
    void keep(py::object value) { d_kept = std::move(value); }

private:
    py::object d_object;
    py::object d_kept;
};

py::bytes to_bytes(std::string_view view) { return {view.data(), view.size()}; }

/// Forwards a tx_block's calls to a Python object.
class python_source final : public burst_source, python_link
{
public:
    using python_link::python_link;

    uint32_t offer(std::string_view payload, int64_t user) override
    {
        return with_python([&](py::object& link) {
            // A name made anew for each frame would miss Python's cache of methods.
            static const py::handle name = PyUnicode_InternFromString("offer");
            return link.attr(name)(to_bytes(payload), user).cast<uint32_t>();
        });
    }

    void refuse(const std::string& port, const std::string& cause) override
    {
        with_python([&](py::object& link) { link.attr("refuse")(port, cause); });
    }

    void take_report(std::string_view report, int64_t user, std::optional<int64_t> tick,
                     int64_t due) override
    {
        with_python(
            [&](py::object& link) { link.attr("hear")(to_bytes(report), user, tick, due); });
    }

    bool restart() override
    {
        return with_python([&](py::object& link) { return link.attr("restart")().cast<bool>(); });
    }

    void stop() override
    {
        with_python([&](py::object& link) { link.attr("stop")(); });
    }

    void poll(bool more_coming, bool has_ended, poll_result& out) override
    {
        with_python([&](py::object& link) {
            static const py::handle name = PyUnicode_InternFromString("poll");
            const py::tuple result = link.attr(name)(more_coming, has_ended);
            if (!result[0].is_none()) {
                const auto samples = result[0].cast<dense_array<gr_complex>>();
                out.samples = samples.data();
                out.count = samples.size();
                out.tail = result[2].cast<int>();
                keep(samples);
            }
            out.tick = result[1].cast<std::optional<int64_t>>();
            out.waiting = result[3].cast<bool>();
            out.wants_data = result[4].cast<uint32_t>();
        });
    }
};

py::dict delivery_dict(const delivery_counts& counts)
{
    py::dict all = counts_dict(counts.reception);
    all["frames_heard"] = counts.frames_heard;
    all["frames_unrecovered"] = counts.frames_unrecovered;
    all["bytes_delivered"] = counts.bytes_delivered;
    return all;
}

/// Forwards an rx_block's calls to a Python object.
class python_sink final : public frame_sink, python_link
{
public:
    using python_link::python_link;

    void check(const delivery_counts& counts, bool in_frame, const std::vector<gr_complex>& samples,
               bool is_last) override
    {
        with_python([&](py::object& link) {
            const dense_array<gr_complex> copy(static_cast<py::ssize_t>(samples.size()),
                                               samples.data());
            link.attr("check")(delivery_dict(counts), in_frame, copy, is_last);
        });
    }

    std::vector<delivered_packet> take(std::vector<received_frame> frames) override
    {
        return with_python([&](py::object& link) {
            std::vector<delivered_packet> due;
            for (const py::handle item : link.attr("take")(std::move(frames))) {
                const auto packet = item.cast<py::tuple>();
                if (const auto& frame = packet[1].cast<const received_frame&>();
                    needs_sink(frame)) {
                    due.push_back({packet[0].cast<std::string>(), frame_summary(frame)});
                }
            }
            return due;
        });
    }

    void log(const std::vector<received_frame>& frames) override
    {
        with_python([&](py::object& link) {
            for (const received_frame& frame : frames) {
                link.attr("log")(frame);
            }
        });
    }

    std::string report() override
    {
        return with_python([&](py::object& link) {
            return link.attr("report")().cast<std::optional<std::string>>().value_or("");
        });
    }
};

} // namespace

void bind_blocks(py::module_& module)
{
    py::class_<tx_block, gr::block, gr::basic_block, tx_block::sptr>(module, "TxBlock")
        .def(py::init([](py::object source, int antennas, int stream_count, int packet_bytes,
                         int gap_samples, const std::string& length_tag) {
            return tx_block::make(std::make_shared<python_source>(std::move(source)), antennas,
                                  stream_count, packet_bytes, gap_samples, length_tag);
        }))
        .def(
            "_post",
            [](tx_block& block, const pmt::pmt_t& port, const pmt::pmt_t& message) {
                block._post(port, message);
                block.wake();
            },
            py::arg("which_port"), py::arg("msg"));

    py::class_<rx_block, gr::block, gr::basic_block, rx_block::sptr>(module, "RxBlock")
        .def(py::init([](py::object sink, const waveform& shape, int rx_antennas,
                         sfbc_detector detector, int user, int64_t report_interval_samples,
                         bool bytes_out, bool probe_ports, bool logs_frames) {
            return rx_block::make(std::make_shared<python_sink>(std::move(sink)), shape,
                                  rx_antennas, detector, user, report_interval_samples,
                                  {bytes_out, probe_ports, logs_frames});
        }))
        .def("_counts", [](const rx_block& block) { return delivery_dict(block.counts()); })
        .def("_set_probed", &rx_block::set_probed)
        .def("_latest", &rx_block::latest);
}
