// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    // Our blocks derive from classes that this registers.
    py::module_::import("gnuradio.gr");
    module.attr("version") = AOFDM_VERSION;

    bind_coding(module);
    bind_loading(module);
    bind_channel(module);
    bind_modem(module);
    bind_link(module);
    bind_sim(module);
    bind_blocks(module);
    bind_stages(module);
    bind_lifetime(module);
}
