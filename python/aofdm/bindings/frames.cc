// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/aofdm/modulator.h>

using namespace gr::aofdm;

namespace {

std::optional<std::tuple<uint32_t, uint16_t, bool>> stream_of(const received_frame& frame)
{
    if (const auto& stream = frame.stream) {
        return std::tuple(stream->id, stream->oldest, stream->combine);
    }
    return {};
}

auto blocks_of(const received_frame& frame)
{
    std::vector<std::tuple<bool, py::bytes, int, int, int, int, float, bool>> blocks;
    blocks.reserve(frame.blocks.size());
    for (const received_block& block : frame.blocks) {
        blocks.emplace_back(block.passed, block.bytes, block.place, static_cast<int>(block.code),
                            block.first_bit, block.coded_bits, block.information, block.disturbed);
    }
    return blocks;
}

} // namespace

void bind_frames(py::module_& module)
{
    py::class_<allocation, std::shared_ptr<allocation>>(module, "FrameAllocation")
        .def(py::init([](const dense_array<uint8_t>& bits, const dense_array<float>& power) {
            return allocation(to_vector(bits), to_vector(power));
        }))
        .def(py::init([](const dense_array<uint8_t>& bits, const dense_array<float>& power,
                         const dense_array<uint8_t>& owners) {
            return allocation(to_vector(bits), to_vector(power), to_vector(owners));
        }))
        .def("share_of", &allocation::share_of)
        .def("directory_bit_count", &directory_bit_count)
        .def_static("uniform", &allocation::uniform)
        .def_property_readonly(
            "bits",
            [](const allocation& loading) {
                return to_array(std::vector<int64_t>(loading.bits().begin(), loading.bits().end()));
            })
        .def_property_readonly("power",
                               [](const allocation& loading) { return to_array(loading.power()); })
        .def_property_readonly("bits_per_symbol", &allocation::bits_per_symbol)
        .def_property_readonly("map_bit_count", &map_bit_count)
        .def_property_readonly("is_uniform", &allocation::is_uniform)
        .def_property_readonly("fingerprint", &allocation::fingerprint);

    py::class_<received_frame>(module, "ReceivedFrame")
        .def_readonly("addressed", &received_frame::addressed)
        .def_readonly("held", &received_frame::held)
        .def_readonly("crc_ok", &received_frame::crc_ok)
        .def_property_readonly("payload",
                               [](const received_frame& frame) { return py::bytes(frame.payload); })
        .def_property_readonly(
            "link_header", [](const received_frame& frame) { return py::bytes(frame.link_header); })
        .def_property_readonly(
            "damaged_payload",
            [](const received_frame& frame) { return py::bytes(frame.damaged_payload); })
        .def_readonly("number", &received_frame::number)
        .def_readonly("code", &received_frame::code)
        .def_property_readonly("loading",
                               [](const received_frame& frame) {
                                   return std::const_pointer_cast<allocation>(frame.loading);
                               })
        .def_readonly("start_sample", &received_frame::start_sample)
        .def_property_readonly("snr",
                               [](const received_frame& frame) { return to_array(frame.snr); })
        .def_property_readonly("response",
                               [](const received_frame& frame) { return to_array(frame.response); })
        .def_property_readonly("points",
                               [](const received_frame& frame) { return to_array(frame.points); })
        .def_property_readonly(
            "data_response",
            [](const received_frame& frame) { return to_array(frame.data_response); })
        .def_readonly("evm", &received_frame::evm)
        .def_readonly("damaged", &received_frame::damaged)
        .def_readonly("noise_db", &received_frame::noise_db)
        .def_readonly("symbols", &received_frame::symbols)
        .def_property_readonly("bursts",
                               [](const received_frame& frame) {
                                   py::list bursts;
                                   for (const noise_burst& burst : frame.bursts) {
                                       bursts.append(py::make_tuple(burst.symbol, burst.rise_db));
                                   }
                                   return bursts;
                               })
        .def_readonly("snr_db", &received_frame::snr_db)
        .def_readonly("cfo_subcarriers", &received_frame::cfo_subcarriers)
        .def_readonly("clock_ppm", &received_frame::clock_ppm)
        .def_readonly("version", &received_frame::version)
        .def_readonly("source", &received_frame::source)
        .def_readonly("destination", &received_frame::destination)
        .def_readonly("doppler", &received_frame::doppler)
        .def_property_readonly("stream", &stream_of)
        .def_property_readonly("blocks", &blocks_of);
}
