# SPDX-License-Identifier: GPL-3.0-or-later
"""The lifetime of a block that is written in Python."""

from __future__ import annotations

from typing import Any

from gnuradio.gr.gateway import gateway_block

from .. import _native


class PythonBlock(gateway_block):
    """Goes before `gr.basic_block` or `gr.sync_block` in a block's bases.

    GNU Radio calls a Python block, but holds no reference to it. This one lives as long as a
    flowgraph holds it, and is garbage-collected after that.
    """

    def __init__(self, name: str, in_sig: Any, out_sig: Any) -> None:
        super().__init__(name, in_sig, out_sig)
        self._self_reference = _native.self_reference(self, self.gateway)
