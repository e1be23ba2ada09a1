// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/aofdm/demodulator.h>
#include <gnuradio/aofdm/modulator.h>

#include <mutex>

using namespace gr::aofdm;
using namespace py::literals;

namespace {

using cf = std::complex<float>;

/// Calls release the GIL, so a lock keeps two Python threads out of one object.
template <typename Codec>
struct guarded {
    template <typename... Arguments>
    explicit guarded(const waveform& shape, Arguments... arguments)
        : codec(shape, arguments...), tx_antennas(shape.tx_antennas())
    {
    }

    template <typename Work>
    auto use(Work work)
    {
        const py::gil_scoped_release unlocked;
        const std::lock_guard<std::mutex> held(lock);
        return work(codec);
    }

    Codec codec;
    int tx_antennas;
    std::mutex lock;
};

template <typename T>
T argument(const char* name, const py::object& value, const char* rule)
{
    try {
        return value.cast<T>();
    } catch (const py::cast_error&) {
        throw py::value_error(py::str("{} is {!r}; it must be {}").format(name, value, rule));
    }
}

waveform make_waveform(const py::object& fft_len, const py::object& cp_len,
                       const py::object& tx_antennas, const py::object& guards,
                       const py::object& pilots, const py::object& window_len,
                       const py::object& nulls)
{
    return waveform(
        argument<int>("fft_len", fft_len, "a whole number from 32 to 8192"),
        argument<int>("cp_len", cp_len, "a whole number, up to half of fft_len"),
        argument<int>("tx_antennas", tx_antennas, "1 or 2"),
        argument<std::optional<std::pair<int, int>>>("guards", guards,
                                                     "two whole numbers, (low, high)"),
        argument<std::optional<std::vector<int>>>("pilots", pilots, "a list of subcarriers"),
        argument<int>("window_len", window_len, "a whole number, up to cp_len"),
        argument<std::vector<int>>("nulls", nulls, "a list of subcarriers"));
}

void bind_waveform(py::module_& module)
{
    const auto arguments = [](const waveform& shape) {
        return py::make_tuple(shape.fft_len(), shape.cp_len(), shape.tx_antennas(), shape.guards(),
                              py::tuple(py::cast(shape.pilot_carriers())), shape.window_len(),
                              py::tuple(py::cast(shape.null_carriers())));
    };
    py::class_<waveform>(module, "Waveform", R"(The carrier plan that both ends share.

Subcarriers are signed indices; 0, at DC, is unused. `guards` counts the empty bins at the low and
the high edge, and `pilots` lists subcarriers. Without them, 802.11a's plan is scaled to the size.
`window_len` samples of each prefix overlap the previous symbol, which lowers the spectrum outside
the band. `nulls` lists subcarriers that carry nothing.)")
        .def(py::init(&make_waveform), "fft_len"_a = 64, "cp_len"_a = 16, "tx_antennas"_a = 1,
             "guards"_a = py::none(), "pilots"_a = py::none(), "window_len"_a = 0,
             "nulls"_a = py::tuple())
        .def_property_readonly("fft_len", &waveform::fft_len)
        .def_property_readonly("cp_len", &waveform::cp_len)
        .def_property_readonly("symbol_len", &waveform::symbol_len)
        .def_property_readonly("tx_antennas", &waveform::tx_antennas)
        .def_property_readonly("window_len", &waveform::window_len)
        .def_property_readonly(
            "nulls",
            [](const waveform& shape) { return py::tuple(py::cast(shape.null_carriers())); })
        .def_property_readonly("guards", &waveform::guards)
        .def_property_readonly(
            "data_carriers", [](const waveform& shape) { return to_array(shape.data_carriers()); })
        .def_property_readonly(
            "pilot_carriers",
            [](const waveform& shape) { return to_array(shape.pilot_carriers()); })
        .def(
            "__eq__",
            [=](const waveform& a, const waveform& b) { return arguments(a).equal(arguments(b)); },
            py::is_operator())
        .def("__hash__", [=](const waveform& shape) { return py::hash(arguments(shape)); })
        .def("__reduce__",
             [=](const waveform& shape) {
                 return py::make_tuple(py::type::of<waveform>(), arguments(shape));
             })
        // Companion shows this on a block, where only 19 characters fit.
        .def("__str__",
             [](const waveform& shape) {
                 return py::str("FFT {}, {} Tx").format(shape.fft_len(), shape.tx_antennas());
             })
        .def("__repr__", [=](const waveform& shape) {
            std::string form =
                "Waveform(fft_len={0}, cp_len={1}, tx_antennas={2}, guards={3}, pilots={4}";
            form += shape.window_len() > 0 ? ", window_len={5}" : "";
            form += shape.null_carriers().empty() ? ")" : ", nulls={6})";
            return py::str(form).format(*arguments(shape));
        });
}

/// The array takes over the samples, with no copy.
py::array_t<cf> by_antenna(std::vector<cf> frame, size_t antennas)
{
    auto samples = std::make_unique<std::vector<cf>>(std::move(frame));
    const py::capsule owner(samples.get(),
                            [](void* held) { delete static_cast<std::vector<cf>*>(held); });
    const std::vector<cf>& kept = *samples.release();
    return py::array_t<cf>({antennas, kept.size() / antennas}, kept.data(), owner);
}

/// Each packet is (payload, code, user, link header).
py::array_t<cf> modulate(guarded<modulator>& self, std::shared_ptr<allocation> loading,
                         bool carried, int map_bits, int64_t number, const py::list& given)
{
    const frame_plan plan{std::move(loading), carried, map_bits,
                          static_cast<int>(number % frame_numbers)};
    std::vector<packet> packets;
    for (const py::handle item : given) {
        const auto fields = item.cast<py::tuple>();
        packets.push_back({py::bytes(fields[0]), static_cast<code_rate>(fields[1].cast<uint8_t>()),
                           fields[2].cast<int>(), py::bytes(fields[3])});
    }
    return by_antenna(self.use([&](modulator& codec) { return codec.modulate(plan, packets); }),
                      self.tx_antennas);
}

/// (id, oldest, combine)
using stream_fields = std::optional<std::tuple<uint32_t, uint16_t, bool>>;
/// Each is (bytes, code, first_bit, coded_bits, place). They keep the bytes alive.
using block_fields = std::vector<std::tuple<py::bytes, uint8_t, int, int, int>>;
using body_fields = std::tuple<int, int, stream_fields, block_fields>;

block_body body_of(int user, int control_repeats, const stream_fields& stream,
                   const block_fields& blocks)
{
    block_body body{user, {}, {}, control_repeats};
    if (stream) {
        const auto [id, oldest, combine] = *stream;
        body.stream = {id, oldest, combine};
    }
    for (const auto& [bytes, code, first_bit, coded_bits, place] : blocks) {
        body.blocks.push_back({bytes, static_cast<code_rate>(code), first_bit, coded_bits, place});
    }
    return body;
}

py::array_t<cf> modulate_blocks(guarded<modulator>& self, std::shared_ptr<allocation> loading,
                                bool carried, int map_bits, int64_t number, int midamble_period,
                                int source, int destination, const std::vector<body_fields>& given)
{
    const frame_plan plan{
        std::move(loading), carried, map_bits,   static_cast<int>(number % frame_numbers),
        midamble_period,    source,  destination};
    std::vector<block_body> bodies;
    bodies.reserve(given.size());
    for (const body_fields& fields : given) {
        bodies.push_back(std::apply(body_of, fields));
    }
    return by_antenna(
        self.use([&](modulator& codec) { return codec.modulate_blocks(plan, bodies); }),
        self.tx_antennas);
}

std::vector<received_frame> demodulate(guarded<demodulator>& self, const dense_array<cf>& samples)
{
    const int antennas = self.codec.rx_antennas();
    if (samples.ndim() != 2 || samples.shape(0) != antennas) {
        throw py::value_error("samples must be [antenna, sample]");
    }
    const auto count = static_cast<size_t>(samples.shape(1));
    const std::array<const cf*, max_antennas> rows{samples.data(),
                                                   samples.data() + (antennas - 1) * count};
    return self.use([&](demodulator& codec) { return codec.process(rows.data(), count); });
}

} // namespace

py::dict counts_dict(const reception_counts& counts)
{
    return py::dict("samples"_a = counts.samples, "frames_passed"_a = counts.frames_passed,
                    "frames_failed"_a = counts.frames_failed,
                    "headers_failed"_a = counts.headers_failed,
                    "bytes_passed"_a = counts.bytes_passed);
}

void bind_modem(py::module_& module)
{
    module.attr("TRANSMIT_POWER") = transmit_power;
    module.attr("MAX_PAYLOAD_BYTES") = max_payload_bytes;
    module.attr("MAX_FRAME_SAMPLES") = max_frame_samples;
    module.attr("MAX_USERS") = max_users;
    module.attr("MAX_BOOST") = max_boost;
    module.attr("FRAME_NUMBERS") = frame_numbers;
    module.attr("MAX_MAP_BITS") = max_map_bits;
    module.attr("MAX_MAP_SYMBOLS") = max_map_symbols;
    module.attr("BODY_CRC_BYTES") = body_crc_bytes;
    module.attr("LINK_HEADER_BYTES") = link_header_bytes;
    module.attr("MAX_BLOCK_BYTES") = max_block_bytes;
    module.attr("MAX_BLOCK_CODED_BITS") = max_block_coded_bits;
    module.attr("BLOCK_CRC_BYTES") = block_crc_bytes;
    module.attr("MAX_FRAME_BLOCKS") = max_frame_blocks;
    module.attr("BLOCK_WINDOW") = block_window;
    module.attr("HARQ_MEMORY_BYTES") = harq_memory_bytes;
    module.attr("MIDAMBLE_PERIODS") = py::tuple(py::cast(midamble_periods));
    module.def("midamble_count", &midamble_count);
    module.def("control_coded_bits", [](int repeats, bool has_addresses,
                                        const stream_fields& stream, const block_fields& blocks) {
        return control_coded_bits(body_of(0, repeats, stream, blocks), has_addresses);
    });
    module.def("vector_instructions", &vector_instructions);
    module.def("frame_samples", &frame_samples);
    bind_waveform(module);
    bind_frames(module);

    py::enum_<sfbc_detector>(module, "Detector")
        .value("exact", sfbc_detector::exact)
        .value("combiner", sfbc_detector::combiner);

    py::class_<guarded<modulator>>(module, "Modulator")
        .def(py::init<const waveform&>())
        .def("modulate", &modulate)
        .def("modulate_blocks", &modulate_blocks);

    using receiver = guarded<demodulator>;
    py::class_<receiver>(module, "Demodulator")
        .def(py::init<const waveform&, int, sfbc_detector, int>())
        .def("process", &demodulate)
        .def("flush",
             [](receiver& self) { return self.use([](auto& codec) { return codec.flush(); }); })
        .def("stage_seconds",
             [](receiver& self) {
                 return self.use([](auto& codec) { return codec.stage_seconds(); });
             })
        .def("in_frame",
             [](receiver& self) { return self.use([](auto& codec) { return codec.in_frame(); }); })
        .def("set_probed",
             [](receiver& self, bool probed) {
                 self.use([&](auto& codec) { codec.set_probed(probed); });
             })
        .def("counts", [](receiver& self) {
            return counts_dict(self.use([](auto& codec) { return codec.counts(); }));
        });
}
