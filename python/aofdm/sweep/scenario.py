# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario: settings, the schemes to compare, what to sweep and when to stop."""

from __future__ import annotations

import codecs
import hashlib
import itertools
import json
import math
import os
import reprlib
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..arguments import real, whole
from ..loading.own_function import is_own, split_reference
from . import profiles
from .draws import warn_about_files
from .estimates import METRICS
from .keys import check_name, table
from .own_functions import (
    FUNCTION_KEYS,
    PythonFunctions,
    flattened,
    gather_parameters,
    is_parameter,
)
from .settings import KEYS, Settings

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

VERSION = 1
MAX_POINTS = 10_000
MAX_BATCH_GAINS = 1 << 25
MAX_FILE_BYTES = 1 << 20
# These texts become part of the names of schemes, which programs and saved results depend on.
_WORDING = {
    "snr_db": "{} dB",
    "speed_kmh": "{} km/h",
    "feedback_delay_us": "{} µs late",
    "group_size": "groups of {}",
    "mean_bits": "{} bits a subcarrier",
    "step_size": "step {}",
}
_MOST_TRIALS = 10**12
_OWN_KEYS = ("version", "title", "seed", "batch", "plot", "sweep", "stop", "scheme")


@dataclass(frozen=True)
class Stop:
    """The stopping rule of each point: the table [stop] of a scenario."""

    #: The number of trials with an error. An error burst counts once.
    errors: int = 200
    min_trials: int = 200
    max_trials: int = 10_000
    below_ber: float = 0.0


@dataclass(frozen=True)
class Point:
    """One point of one curve, with the settings to simulate."""

    scheme: str
    #: The values of the swept keys after the first.
    panel: tuple[Any, ...]
    x: Any
    settings: Settings


class Scenario:
    """A checked scenario, expanded into its points.

    `contents` is a scenario file as a dictionary. A wrong key or value raises ValueError. The files
    that it names are looked for in `folder`.
    """

    def __init__(self, contents: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> None:
        given = table(contents, (*_OWN_KEYS, *KEYS), "a scenario")
        self.functions = PythonFunctions()
        self.contents: dict[str, Any] = json.loads(json.dumps(given, default=self._stored))
        self.folder = Path(folder).absolute()
        get = self.contents.get
        if get("version", VERSION) != VERSION:
            raise ValueError(f"version is {get('version')!r}; this release reads {VERSION}")
        self.title = str(get("title", ""))
        self.seed = whole("seed", get("seed", 0), 0, 2**63 - 1)
        self.stop = _stop(get("stop", {}))
        self.plotted = _listed(get("plot", "ber"), "plot")
        for metric in self.plotted:
            check_name(metric, METRICS, "a metric")

        swept = flattened(table(get("sweep", {}), KEYS, "[sweep]"))
        if not swept:
            raise ValueError("nothing is swept; add [sweep] with, say, snr_db = [0, 10, 20]")
        self._axes = {key: _values(key, values) for key, values in swept.items()}
        for key in self._axes.keys() & flattened(self.contents).keys():
            raise ValueError(f"{key} is swept, so it cannot also be set at the top")
        self.x_key, *self.panel_keys = self._axes
        self._files: set[Path] = set()
        self._read_profile = profiles.Reader(self._file)
        self.points = self._points()
        warn_about_files(point.settings for point in self.points)
        self.batch = whole("batch", get("batch", self._usual_batch()), 1, 4096)
        most = max(_gains(point.settings) for point in self.points)
        if self.batch * most > MAX_BATCH_GAINS:
            raise ValueError(
                f"a batch of {self.batch} trials with {most:,} gains each needs too much memory; "
                f"the limit is {MAX_BATCH_GAINS:,} in all, so lower batch, users or subcarriers"
            )

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Scenario:
        """Reads a TOML file."""
        path = Path(path)
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        try:
            if len(data) > MAX_FILE_BYTES:
                raise ValueError(f"it is longer than {MAX_FILE_BYTES:,} bytes")
            return cls(tomllib.loads(_decoded(data)), path.parent)
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"{path} is not valid TOML: {error}") from None
        except RecursionError:
            raise ValueError(f"{path} nests its lists or tables too deeply") from None
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    def file_digests(self) -> list[str]:
        """SHA-256 of the algorithms and measurements that it names."""
        return sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in self._files)

    def _stored(self, value: Any) -> Any:
        return self.functions.name_for(value) if callable(value) else _plain_value(value)

    def _points(self) -> list[Point]:
        top = flattened(self.contents)
        shared = {key: value for key, value in top.items() if key in KEYS or is_parameter(key)}
        schemes = list(itertools.islice(self._schemes(shared), MAX_POINTS + 1))
        if len(schemes) * math.prod(map(len, self._axes.values())) > MAX_POINTS:
            raise ValueError(f"the sweep has more than {MAX_POINTS:,} points")
        _refuse_repeats(
            [name for name, _ in schemes], "the schemes' names, which the key name sets"
        )
        xs, *others = self._axes.values()
        points = []
        idle: dict[str, str] | None = None
        for panel, (name, own), x in itertools.product(itertools.product(*others), schemes, xs):
            values = {**shared, **dict(zip(self._axes, (x, *panel))), **own}
            try:
                values = self._located(values)
                unused = Settings(**{k: values[k] for k in _DECIDING if k in values}).unused()
                used = {key: value for key, value in values.items() if key not in unused}
                unused.update(gather_parameters(used))
                _refuse_unused({key: unused[key] for key in own if key in unused})
                points.append(Point(name, tuple(panel), x, Settings(**used)))
            except ValueError as error:
                raise ValueError(f"in the scheme {name!r}, {error}") from None
            idle = {
                key: why for key, why in unused.items() if key in (values if idle is None else idle)
            }
        _refuse_unused(idle or {})
        return points

    def _schemes(self, shared: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
        for entry in _listed(self.contents.get("scheme", {}), "scheme"):
            own = flattened(table(entry, ("name", "vary", *KEYS), "[[scheme]]"))
            varied = flattened(table(own.pop("vary", {}), KEYS, "vary"))
            name = own.pop("name", None)
            if name is None:
                both = {**shared, **own}
                name = both.get("modulation", both.get("algorithm", "adaptive"))
            for key in (*own, *varied):
                if key in self._axes:
                    raise ValueError(f"{key} is swept, so the scheme {name!r} cannot set it")
            for values in itertools.product(*(_values(*item) for item in varied.items())):
                chosen = dict(zip(varied, values))
                parts = [describe(key, value) for key, value in chosen.items()]
                yield ", ".join(filter(None, [str(name), *parts])), {**own, **chosen}

    def _located(self, values: dict[str, Any]) -> dict[str, Any]:
        """Makes file paths absolute, because a worker may run in another folder."""
        if "profile" in values:
            values["profile"] = self._read_profile(values["profile"])
        for key in FUNCTION_KEYS:
            if isinstance(text := values.get(key), str) and text in self.functions:
                values[key] = self.functions[text]
            elif is_own(text):
                path, function, call = split_reference(values[key])
                values[key] = f"{self._file(path)}:{function}{call}"
        return values

    def _file(self, name: str) -> str:
        path = self.folder / os.path.expanduser(name)
        if not path.is_file():
            raise ValueError(f"there is no file {path}")
        self._files.add(path)
        return str(path)

    @property
    def has_modem(self) -> bool:
        return any(point.settings.depth == "modem" for point in self.points)

    def _usual_batch(self) -> int:
        if self.has_modem:
            return 10
        every = [point.settings for point in self.points]
        widest = max((each.subcarriers or each.fft_len) * each.users for each in every)
        return min(max(50_000 // widest, 4), max(self.stop.min_trials, 200), 4096)


#: What `Settings.unused` looks at.
_DECIDING = ("depth", "modulation", "aim", "users", "gap_db", "code", "code_rate", *FUNCTION_KEYS)


def _gains(settings: Settings) -> int:
    pairs = settings.tx_antennas * settings.rx_antennas
    return (settings.subcarriers or settings.fft_len) * settings.users * pairs


def describe(key: str, value: Any) -> str:
    """A swept value in a legend or a title."""
    if key == "code_rate":
        return "uncoded" if value == "none" else f"rate {value}"
    if key == "hard_decisions":
        return "hard decisions" if value else "soft decisions"
    if is_parameter(key):
        return f"{key.partition('.')[2]} {value if isinstance(value, str) else json.dumps(value)}"
    if isinstance(value, str):
        return value
    return _WORDING.get(key, key + " {}").format(json.dumps(value))


def _refuse_unused(reasons: dict[str, str]) -> None:
    for key, reason in reasons.items():
        raise ValueError(f"{key} has no effect: {reason}")


def _refuse_repeats(values: list[Any], what: str) -> None:
    seen = set()
    for text in map(json.dumps, values):
        if text in seen:
            raise ValueError(f"{text} appears twice among {what}; they must all differ")
        seen.add(text)


def _plain_value(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, profiles.STORABLE):
        return profiles.stored(value)
    if isinstance(value, range):
        return list(value[: MAX_POINTS + 1])
    if hasattr(value, "tolist"):
        return value.tolist()
    raise ValueError(f"a scenario holds numbers, text, lists and tables, not {reprlib.repr(value)}")


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError as error:
            line = error.object.count(b"\n", 0, error.start) + 1
            raise ValueError(f"line {line} is in another encoding; save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _listed(value: Any, key: str) -> list[Any]:
    if value == []:
        raise ValueError(f"{key} is an empty list")
    return value if isinstance(value, list) else [value]


def _values(key: str, given: Any) -> list[Any]:
    """A list, or a range with both of its ends."""
    if isinstance(given, dict):
        ends = {"step": 1, **table(given, ("from", "to", "step"), f"the range of {key}")}
        first, last, step = (real(f"{key}.{end}", ends.get(end)) for end in ("from", "to", "step"))
        if not (step and 0 <= (last - first) / step < MAX_POINTS):
            raise ValueError(
                f"{key} goes from {first:g} to {last:g} in steps of {step:g}; "
                f"that must make 1 to {MAX_POINTS:,} values"
            )
        count = math.floor((last - first) / step + 1e-9) + 1
        given = [round(ends["from"] + n * ends["step"], 12) for n in range(count)]
    values = _listed(given, key)
    if key == "profile":
        values = [profiles.labelled(value) for value in values]
    _refuse_repeats(values, f"the values of {key}")
    return values


def _stop(given: Any) -> Stop:
    for key in given if isinstance(given, dict) else ():
        if key in (*KEYS, *_OWN_KEYS):
            raise ValueError(f"{key} stands under [stop]; move it above the first [heading]")
    stop = {**vars(Stop()), **table(given, vars(Stop()), "[stop]")}
    if not 0 <= real("below_ber", stop["below_ber"]) < 1:
        raise ValueError(f"below_ber is {stop['below_ber']}; it must be from 0 to under 1")
    most = whole("max_trials", stop["max_trials"], 2, _MOST_TRIALS)
    return Stop(
        whole("errors", stop["errors"], 0, _MOST_TRIALS),
        min(whole("min_trials", stop["min_trials"], 2, _MOST_TRIALS), most),
        most,
        stop["below_ber"],
    )
