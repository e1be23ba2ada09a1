# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks that this module and GNU Radio were built with compatible versions of pybind11."""

from __future__ import annotations

import importlib.util
import re
from pathlib import Path

REMEDY = (
    "rebuild gr-aofdm in an empty build folder, with the compiler and the pybind11 that GNU Radio "
    "was built with (on Debian: g++ and pybind11-dev, not pip's pybind11)"
)


def pybind11_ids() -> tuple[str, str]:
    """Returns GNU Radio's pybind11 ID and ours. Modules share classes only if they are equal."""
    return _id_in("gnuradio.gr.gr_python"), _id_in(f"{__package__}._native")


def _id_in(module: str) -> str:
    spec = importlib.util.find_spec(module)
    binary = Path(spec.origin).read_bytes() if spec and spec.origin else b""
    found = re.search(rb"__pybind11_internals_(\w+?)__", binary)
    return found[1].decode() if found else "unknown"


def import_native() -> None:
    """Imports the compiled module, and explains its most common failure."""
    try:
        importlib.import_module("._native", __package__)
    except ImportError as error:
        if "unknown base type" not in str(error):
            raise
        theirs, ours = pybind11_ids()
        raise ImportError(
            f"gr-aofdm was built with another pybind11 ({ours}) than GNU Radio ({theirs}): {REMEDY}"
        ) from error
