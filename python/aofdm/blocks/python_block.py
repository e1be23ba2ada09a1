# SPDX-License-Identifier: GPL-3.0-or-later
"""The lifetime of a block that is written in Python."""

from __future__ import annotations

from typing import Any

from gnuradio.gr.gateway import gateway_block

from .. import _native


class PythonBlock(gateway_block):
    """Keeps a Python block alive while a flowgraph uses it.

    GNU Radio calls a Python block but holds no reference to it. List this class before
    `gr.basic_block` or `gr.sync_block` in the block's bases. The block is garbage-collected once no
    flowgraph holds it.
    """

    def __init__(self, name: str, in_sig: Any, out_sig: Any) -> None:
        super().__init__(name, in_sig, out_sig)
        self._self_reference = _native.self_reference(self, self.gateway)
