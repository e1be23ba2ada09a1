# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening a MATLAB .mat file with SciPy."""

from __future__ import annotations

import math
import struct
import warnings
import zlib
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np

HOW_TO_SAVE = "save it with save('FILE.mat', '-v7', ...) in MATLAB or Octave"
# What MATLAB and Octave write in the formats that SciPy cannot read.
_OTHER_FORMATS = {
    b"MATLAB 7.": "a MATLAB v7.3 file, which is HDF5",
    b"\x89HDF": "an HDF5 file",
    b"# Created by Octave": "in Octave's text format",
    b"Octave-1-": "in Octave's binary format",
}
_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
# The format's codes for a compressed variable, and for the types of numbers and of names.
_COMPRESSED = 15
_DATA_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16)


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
        self._listed = self._read(whosmat)
        #: The name of each variable.
        self.names: list[str] = [name for name, _, _ in self._listed]

    def array(self, name: str, most_values: int) -> np.ndarray:
        """Reads a numeric variable. A huge one is refused before it is unpacked."""
        from scipy.io import loadmat

        index = self.names.index(name)
        _, shape, kind = self._listed[index]
        if kind not in ("double", "single", *_INTEGERS):
            raise ValueError(f"{name} has the MATLAB class {kind}; it must be an array of numbers")
        if math.prod(shape) > most_values:
            raise ValueError(f"{name} has shape {shape}; at most {most_values} values are read")
        self._read(lambda file: _check_variable(file, index))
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


def _check_variable(file: BinaryIO, index: int) -> None:
    """Finds damage in a numeric variable before SciPy does, which crashes on an unknown type."""
    header = file.read(128)
    if 0 in header[:4]:  # version 4, which SciPy reads safely in Python
        return
    tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
    for _ in range(index):
        file.seek(tag.unpack(file.read(8))[1], 1)
    kind, size = tag.unpack(file.read(8))
    if kind == _COMPRESSED:
        stream = zlib.decompressobj()
        for done in range(0, size, 1 << 14):
            stream.decompress(file.read(min(size - done, 1 << 14)))
        return
    start = file.tell()
    is_complex = tag.unpack(file.read(16)[8:])[0] & 0x800
    # After the flags come the shape, the name, the real part and any imaginary part.
    for _ in range(4 if is_complex else 3):
        kind, length = tag.unpack(file.read(8))
        # A short element has its length beside its type, and its data within the tag.
        file.seek(0 if kind >> 16 else length + -length % 8, 1)
        if kind & 0xFFFF not in _DATA_TYPES or file.tell() > start + size:
            raise ValueError("a variable has an unknown type or a wrong length")
