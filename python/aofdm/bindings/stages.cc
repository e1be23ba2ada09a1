// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/aofdm/internal/stages.h>

using namespace gr::aofdm;

namespace {

template <typename Block>
void bind_stage(py::module_& module, const char* name)
{
    py::class_<Block, gr::block, gr::basic_block, typename Block::sptr>(module, name)
        .def(py::init(&Block::make));
}

} // namespace

void bind_stages(py::module_& module)
{
    bind_stage<fec_encoder>(module, "FecEncoder");
    bind_stage<fec_decoder>(module, "FecDecoder");
    bind_stage<adaptive_mapper>(module, "AdaptiveMapper");
    bind_stage<adaptive_demapper>(module, "AdaptiveDemapper");
    bind_stage<sfbc_encoder>(module, "SfbcEncoder");
    bind_stage<sfbc_decoder>(module, "SfbcDecoder");
    bind_stage<carrier_mapper>(module, "CarrierMapper");
    bind_stage<channel_estimator>(module, "ChannelEstimator");
}
