# SPDX-License-Identifier: GPL-3.0-or-later
"""The key `profile` of a scenario: how it is stored as JSON or TOML, and read back."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import reprlib
from pathlib import Path
from typing import Any, Callable

from ..channel import PROFILES, ChannelFile, Profile, Taps
from ..channel.tables import find_profile
from .keys import table

# A scenario is written whole into results.json at every save.
MAX_STORED_TAPS = 1 << 18
STORABLE = (complex, Profile, Taps, ChannelFile)


def stored(value: complex | Profile | Taps | ChannelFile) -> Any:
    """Returns `value` as it would be written in a scenario file, with no loss of precision."""
    if isinstance(value, complex):
        return repr(complex(value)).strip("()")
    if isinstance(value, ChannelFile):
        keys = {"file": value.path, "rx": value.rx, "tx": value.tx}
    else:
        keys = vars(value)
    if isinstance(value, Taps) and value.taps.size > MAX_STORED_TAPS:
        raise ValueError(
            f"a scenario holds at most {MAX_STORED_TAPS:,} taps, not {value.taps.size:,}; "
            "save them with numpy.savez(FILE, taps=taps, t=t), and name the file"
        )
    keys = {key: each for key, each in keys.items() if each is not None}
    if isinstance(value, Profile):
        known = (name for name, profile in PROFILES.items() if profile == value)
        keys["name"] = next(known, f"{len(value.delays)} paths {_digest(keys)}")
    return keys


def _digest(keys: dict[str, Any]) -> str:
    return "#" + hashlib.sha256(json.dumps(keys, sort_keys=True).encode()).hexdigest()[:6]


class _Label(str):
    """The short name of a profile's table, which stands for it in legends and results."""

    table: dict[str, Any]


def labelled(value: Any) -> Any:
    """Returns a swept profile under its name, if it has one or is too long to show."""
    if not isinstance(value, dict) or not ("name" in value or _lists_taps(value)):
        return value
    label = _Label(value["name"] if "name" in value else f"taps {_digest(value)}")
    label.table = value
    return label


class Reader:
    """Turns each stored profile into what `Channel` takes, once for all the points that share it.

    `locate` returns the absolute path of a file, because a worker may run in another folder.
    """

    def __init__(self, locate: Callable[[str], str]) -> None:
        self._locate = locate
        self._read: dict[int, tuple[Any, Any]] = {}

    def __call__(self, given: Any) -> Any:
        if id(given) not in self._read:
            # `given` is kept, so that no other value gets its id.
            self._read[id(given)] = (given, self._profile(given))
        return self._read[id(given)][1]

    def _profile(self, given: Any) -> Any:
        if isinstance(given, _Label):
            given = given.table
        if isinstance(given, str) and not find_profile(given) and Path(given).suffix:
            given = {"file": given}
        if isinstance(given, list):
            return Taps(_numbers(given))
        if not isinstance(given, dict):
            return given
        if "file" in given:
            keys = _keys(given, ("file",), ("rx", "tx"))
            file = ChannelFile(keys.pop("file"), **keys)
            return dataclasses.replace(file, path=self._locate(file.path))
        if _lists_taps(given):
            keys = _keys(given, ("taps",), ("t", "delays_s"))
            return Taps(_numbers(keys.pop("taps")), **keys)
        if "taps" in given or "decay_db" in given:
            return Profile.exponential(**_keys(given, ("taps", "decay_db"), ()))
        return Profile(**_keys(given, ("delays", "powers_db"), ("spectra", "unit")))


def _lists_taps(given: dict[str, Any]) -> bool:
    return isinstance(given.get("taps"), list)


def _keys(given: Any, needed: tuple[str, ...], optional: tuple[str, ...]) -> dict[str, Any]:
    keys = table(given, (*needed, *optional, "name"), "profile")
    if not set(needed) <= set(keys):
        raise ValueError(f"profile needs both {' and '.join(needed)}")
    keys.pop("name", None)
    return keys


def _numbers(given: Any) -> Any:
    """Reads the complex numbers in nested lists. JSON and TOML hold them as text."""
    if isinstance(given, list):
        return [_numbers(each) for each in given]
    if not isinstance(given, str):
        return given
    text = "".join(given.split())
    try:
        return complex(text[:-1] + "j" if text.endswith("i") else text)
    except ValueError:
        raise ValueError(
            f'a tap is {reprlib.repr(given)}; write a complex one as "0.5-0.2j". '
            "To compare several profiles, list them under [sweep] or vary"
        ) from None
