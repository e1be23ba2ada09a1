# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening a MATLAB .mat file with SciPy."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np

HOW_TO_SAVE = "save it with save('FILE.mat', '-v7', ...) in MATLAB or Octave"
# What MATLAB and Octave write in the formats that SciPy cannot read.
_OTHER_FORMATS = {
    b"MATLAB 7.3": "a MATLAB v7.3 file, which is HDF5",
    b"\x89HDF": "an HDF5 file",
    b"# Created by Octave": "in Octave's text format",
    b"Octave-1-": "in Octave's binary format",
}
_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]


def is_matlab(start: bytes) -> bool:
    """Whether a file that begins with these 20 or more bytes is from MATLAB or Octave."""
    return start.startswith((b"MATLAB", *_OTHER_FORMATS))


class MatFile:
    """The variables of an open .mat file. Every fault raises ValueError with its cause."""

    def __init__(self, file: BinaryIO) -> None:
        from scipy.io import whosmat

        self._file = file
        file.seek(0)
        start = file.read(32)
        for mark, kind in _OTHER_FORMATS.items():
            if start.startswith(mark):
                raise ValueError(f"it is {kind}; {HOW_TO_SAVE}")
        #: The shape and the MATLAB class of each variable.
        self.variables = {name: (shape, kind) for name, shape, kind in self._read(whosmat)}

    def array(self, name: str, most_values: int) -> np.ndarray:
        """Reads a numeric variable. A huge one is refused before it is unpacked."""
        from scipy.io import loadmat

        shape, kind = self.variables[name]
        if kind not in ("double", "single", *_INTEGERS):
            raise ValueError(f"{name} has the MATLAB class {kind}; it must be an array of numbers")
        if math.prod(shape) > most_values:
            raise ValueError(f"{name} has shape {shape}; at most {most_values} values are read")
        return self._read(lambda file: loadmat(file, variable_names=[name])[name])

    def _read(self, reader: Callable[[BinaryIO], Any]) -> Any:
        self._file.seek(0)
        try:
            with warnings.catch_warnings():
                # SciPy only warns of a variable that it cannot read.
                warnings.filterwarnings("error", "Unreadable variable")
                return reader(self._file)
        except Exception as error:  # SciPy raises errors of many kinds for a damaged file.
            raise ValueError(f"this MATLAB file is damaged or cut short: {error}") from error
