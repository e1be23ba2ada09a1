# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading named arrays of numbers from a .npz or a .mat file."""

from __future__ import annotations

import contextlib
import math
import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from .matlab import MatFile, is_matlab

# What NumPy and zipfile raise for an archive that is cut, altered or encrypted.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, tokenize.TokenError)

Reader = Callable[[str], np.ndarray]


@contextlib.contextmanager
def opened_arrays(path: Path, most_values: int) -> Iterator[tuple[list[str], Reader]]:
    """Gives the names of the file's arrays, and a function that reads one.

    Every fault, and every ValueError in the `with` block, raises a ValueError that names the file.
    """
    try:
        with path.open("rb") as file:
            start = file.read(32)
            if is_matlab(start):
                mat = MatFile(file)
                yield mat.names, lambda name: mat.array(name, most_values)
            elif start.startswith(b"PK"):
                with zipfile.ZipFile(file) as archive:
                    members = {name.removesuffix(".npy"): name for name in archive.namelist()}
                    yield list(members), lambda name: _read(archive, members[name], most_values)
            else:
                raise ValueError(
                    f"it is {_describe(start)}, not a .npz archive or a .mat file; "
                    "save named arrays with numpy.savez, or with save('-v7') in MATLAB"
                )
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror or error}") from error
    except _DAMAGE as error:
        raise ValueError(f"{path} is damaged or cut short: {error}") from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _describe(start: bytes) -> str:
    kinds = {b"\x93NUMPY": "a single .npy array", b"\x1f\x8b": "gzip"}
    known = [kind for mark, kind in kinds.items() if start.startswith(mark)]
    return known[0] if known else "another kind of file" if start else "empty"


def _read(archive: zipfile.ZipFile, member: str, most_values: int) -> np.ndarray:
    """Reads the header first, so that a huge array is refused before it is unpacked."""
    name = member.removesuffix(".npy")
    npy = np.lib.format
    with archive.open(member) as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        if dtype.kind not in "iufc":
            raise ValueError(f"{name} has type {dtype}; it must hold numbers")
        if math.prod(shape) > most_values:
            raise ValueError(f"{name} has shape {shape}; at most {most_values} values are read")
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)
