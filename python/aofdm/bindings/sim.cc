// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/aofdm/internal/subcarrier_link.h>

#include <variant>

using namespace gr::aofdm;

namespace {

using cf = std::complex<float>;

/// Responses as [frame, receive antenna, transmit antenna, subcarrier].
struct batch {
    explicit batch(const dense_array<cf>& responses)
    {
        if (responses.ndim() != 4) {
            throw py::value_error("the responses must be [frame, rx, tx, subcarrier]");
        }
        frames = responses.shape(0);
        rx = static_cast<int>(responses.shape(1));
        tx = static_cast<int>(responses.shape(2));
        width = static_cast<int>(responses.shape(3));
        first = responses.data();
    }

    const cf* response(py::ssize_t frame) const { return first + frame * rx * tx * width; }

    py::ssize_t frames;
    int rx;
    int tx;
    int width;
    const cf* first;
};

py::array_t<float> detected_snr(const dense_array<cf>& responses, sfbc_detector detector)
{
    const batch all(responses);
    subcarrier_link link(all.width, all.tx, all.rx, detector);
    py::array_t<float> snr({all.frames, py::ssize_t{all.width}});
    float* out = snr.mutable_data();
    const py::gil_scoped_release unlocked;
    for (py::ssize_t frame = 0; frame < all.frames; ++frame) {
        link.detected_snr(all.response(frame), out + frame * all.width);
    }
    return snr;
}

/// [frame, (bits, errors)]
py::array_t<int64_t> send_frames(const dense_array<cf>& responses, const dense_array<uint8_t>& bits,
                                 const dense_array<float>& power, sfbc_detector detector,
                                 std::variant<code_rate, double> code, bool hard_decisions,
                                 int symbols, const dense_array<uint64_t>& seeds, bool weighted)
{
    const batch all(responses);
    if (bits.size() != all.frames * all.width || power.size() != bits.size() ||
        seeds.size() != all.frames) {
        throw py::value_error("bits, power and seeds do not fit the responses");
    }
    const auto soft = weighted ? decoder_input::weighted : decoder_input::unweighted;
    subcarrier_link link(all.width, all.tx, all.rx, detector,
                         hard_decisions ? decoder_input::hard : soft);
    py::array_t<int64_t> counts({all.frames, py::ssize_t{2}});
    int64_t* out = counts.mutable_data();
    const py::gil_scoped_release unlocked;
    for (py::ssize_t frame = 0; frame < all.frames; ++frame) {
        const py::ssize_t row = frame * all.width;
        const auto send = [&](auto code_or_ldpc_rate) {
            return link.send(all.response(frame), bits.data() + row, power.data() + row,
                             code_or_ldpc_rate, symbols, seeds.data()[frame]);
        };
        const auto outcome = std::visit(send, code);
        *out++ = outcome.bits;
        *out++ = outcome.errors;
    }
    return counts;
}

/// A matrix product whose rounding, unlike that of BLAS, does not depend on a count of threads.
py::array_t<cf> responses_of(const dense_array<cf>& gains, const dense_array<cf>& turns)
{
    if (gains.ndim() != 2 || turns.ndim() != 2 || gains.shape(1) != turns.shape(0)) {
        throw py::value_error("gains must be [draw, path], and turns [path, subcarrier]");
    }
    const auto paths = static_cast<int>(turns.shape(0));
    const auto width = static_cast<int>(turns.shape(1));
    py::array_t<cf> responses({gains.shape(0), turns.shape(1)});
    for (py::ssize_t draw = 0; draw < gains.shape(0); ++draw) {
        sum_paths(gains.data() + draw * paths, turns.data(), paths, width,
                  responses.mutable_data() + draw * width);
    }
    return responses;
}

} // namespace

void bind_sim(py::module_& parent)
{
    py::module_ module = parent.def_submodule("sim");
    module.def("detected_snr", &detected_snr);
    module.def("send", &send_frames, py::arg("responses"), py::arg("bits"), py::arg("power"),
               py::arg("detector"), py::arg("code"), py::arg("hard_decisions"), py::arg("symbols"),
               py::arg("seeds"), py::arg("weighted") = true);
    module.def("sum_paths", &responses_of);
}
