# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that defines one point of a sweep. docs/sweeps.md explains each key."""

from __future__ import annotations

import dataclasses
import reprlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import loading
from ..adaptation.modes import MODULATIONS, bits_of
from ..arguments import whole, within
from ..fec.codes import CODES, RATES, convolutional_rate, ldpc_rate
from ..feedback.report import MAX_USERS
from ..loading.own_function import OwnFunction, is_own
from ..modem import Waveform
from ..modem.receiver import DETECTORS
from .keys import check_name
from .own_functions import FUNCTION_KEYS, PythonFunction, function_of

#: The keywords that go to a loader, or to an assignment, as they are.
LOADER_KEYS = {
    "maximize_rate": ("step_size", "max_iterations"),
    "minimize_power": (),
    "minimize_ber": (
        "group_size",
        "grouping",
        "coefficients",
        "negative_power",
        "search",
        "equal_power",
    ),
}
ASSIGNMENT_KEYS = ("threshold", "shares")
_TUNING = tuple(key for keys in LOADER_KEYS.values() for key in keys)
_GAP_FORMULA = ("target_ber", "gap_formula")
_GAP = (*_GAP_FORMULA, "gap_db")
_ADAPTIVE = ("aim", "algorithm", "levels", "mean_bits", *_GAP, *_TUNING)
_ONLY_AT = {
    "subcarrier": (
        *("subcarriers", "snr_per_bit", "equal_pairs", "load_on", "frame_symbols"),
        *("hard_decisions", "soft_bits", *_GAP, *_TUNING, *ASSIGNMENT_KEYS),
    ),
    "modem": (
        *("cfo_hz", "clock_ppm", "impairments", "feedback_loss", "packet_bytes", "frames"),
        *("warmup_frames", "predict", "target_fer", "window_len"),
    ),
}
_NAMES = {
    "depth": tuple(_ONLY_AT),
    "antennas": ("1x1", "1x2", "2x1", "2x2"),
    "detector": DETECTORS,
    "code": CODES,
    "load_on": ("detector", "summed_gain"),
    "soft_bits": ("weighted", "unweighted"),
    "aim": tuple(LOADER_KEYS),
    "assignment": loading.ASSIGNMENT_ALGORITHMS,
    "gap_formula": tuple(loading.theory.GAP_FORMULAS),
}
_WHOLE = {
    "fft_len": (32, 8192),
    "cp_len": (0, 4096),
    "window_len": (0, 4096),
    "subcarriers": (1, 65536),
    "users": (1, 1024),
    "frame_symbols": (1, 10000),
    "packet_bytes": (1, 16384),
    "frames": (1, 100000),
    "warmup_frames": (0, 100000),
}
_REAL = {
    "snr_db": (-100, 150),
    "sample_rate": (1, 1e12),
    "carrier_hz": (1, 1e13),
    "speed_kmh": (0, 1e5),
    "correlation": (0, 1),
    "feedback_delay_us": (0, 1e7),
    "feedback_loss": (0, 1),
    "mean_bits": (0, 10),
    "gap_db": (-100, 100),
}


@dataclass(frozen=True)
class Settings:
    """The checked settings of one point. Each field is a key of a scenario."""

    depth: str = "subcarrier"

    fft_len: int = 64
    cp_len: int = 16
    guards: Any = None
    pilots: Any = None
    window_len: int = 0
    nulls: Any = None
    subcarriers: int | None = None
    sample_rate: float = 20e6
    antennas: str = "1x1"
    detector: str = "exact"

    profile: Any = "indoor"
    snr_db: float = 20.0
    snr_per_bit: bool = False
    speed_kmh: float = 0.0
    carrier_hz: float = 2.4e9
    correlation: float = 0.0
    equal_pairs: bool = False
    cfo_hz: float = 0.0
    clock_ppm: float = 0.0
    impairments: Any = None

    feedback_delay_us: float = 0.0
    feedback_loss: float = 0.0
    load_on: str = "detector"
    predict: bool = True
    target_fer: float | None = None

    modulation: str | None = None
    code: str = "convolutional"
    code_rate: str | float | None = None
    hard_decisions: bool = False
    soft_bits: str | None = None
    aim: str = "maximize_rate"
    algorithm: Any = None
    parameters: Any = None
    mean_bits: float | None = None
    levels: Any = None
    target_ber: float = 1e-3
    gap_formula: str = "water_level"
    gap_db: float | None = None
    equal_power: bool = False
    step_size: float | None = None
    max_iterations: int | None = None
    group_size: int | None = None
    grouping: str | None = None
    coefficients: Any = None
    negative_power: str | None = None
    search: str | None = None

    users: int = 1
    assignment: Any = "refined"
    threshold: float | None = None
    shares: str | None = None

    frame_symbols: int = 10
    packet_bytes: int = 1000
    frames: int = 6
    warmup_frames: int = 4

    def __post_init__(self) -> None:
        for key, value in self.given(*KEYS).items():
            vars(self)[key] = _checked(key, value)
        if self.code == "ldpc":
            self._check_ldpc()
        else:
            convolutional_rate(self.code_rate)
        if self.modulation is not None:
            bits_of(self.modulation)
        if self.depth == "modem":
            whole("users", self.users, 1, MAX_USERS)
        if self.subcarriers is not None and self.given("fft_len", "guards", "pilots", "nulls"):
            raise ValueError("subcarriers takes the place of fft_len, guards, pilots and nulls")
        if self.hard_decisions and self.soft_bits is not None:
            raise ValueError("soft_bits contradicts hard_decisions = true; give only one of them")

    def _check_ldpc(self) -> None:
        if self.code_rate is not None:
            ldpc_rate(self.code_rate)
        elif self.depth == "subcarrier" or self.modulation is not None:
            raise ValueError('code = "ldpc" needs a code_rate, such as "3/4"')
        if self.hard_decisions or self.soft_bits == "unweighted":
            key = "hard_decisions" if self.hard_decisions else 'soft_bits = "unweighted"'
            raise ValueError(
                f'{key} needs code = "convolutional"; '
                "the LDPC decoder must know how reliable each bit is"
            )

    def given(self, *keys: str) -> dict[str, Any]:
        """Those of the keys that differ from their defaults."""
        values = {key: getattr(self, key) for key in keys}
        return {
            key: value
            for key, value in values.items()
            if value != _DEFAULTS[key] or isinstance(value, bool) != (key in _FLAGS)
        }

    def unused(self) -> dict[str, str]:
        """The keys that have no effect here, each with the reason."""
        other = "modem" if self.depth == "subcarrier" else "subcarrier"
        reasons = dict.fromkeys(_ONLY_AT[other], f'it needs depth = "{other}"')
        if self.rate == 1:
            reasons.setdefault("soft_bits", "it needs a code_rate")
        if self.users == 1:
            reasons.update(dict.fromkeys(("assignment", *ASSIGNMENT_KEYS), "there is one user"))
        if self.modulation is not None:
            if self.depth == "modem" and _is_own(self.assignment):
                reasons["assignment"] = "the modem spreads the users of a fixed mode evenly"
            unused = (*_ADAPTIVE, "target_fer")
            return {**dict.fromkeys(unused, "modulation fixes the bits and the power"), **reasons}
        for aim, keys in LOADER_KEYS.items():
            if aim != self.aim:
                reasons.update(dict.fromkeys(keys, f'it needs aim = "{aim}"'))
        if _is_own(self.algorithm):
            reasons.update(dict.fromkeys(_TUNING, "a function of your own takes parameters.NAME"))
        if self.aim == "minimize_ber":
            reasons.update(dict.fromkeys(_GAP, "minimize_ber has no gap"))
        elif self.gap_db is not None and self.depth == "subcarrier":
            reasons.update(dict.fromkeys(_GAP_FORMULA, "gap_db gives the gap outright"))
        if self.aim == "maximize_rate":
            reasons["mean_bits"] = "maximize_rate chooses the rate itself"
        return reasons

    @property
    def tx_antennas(self) -> int:
        return int(self.antennas[0])

    @property
    def rx_antennas(self) -> int:
        return int(self.antennas[2])

    @property
    def rate(self) -> float:
        """The code rate as a number. It is 1 if none is given."""
        if self.code == "ldpc" and self.code_rate is not None:
            return float(ldpc_rate(self.code_rate))
        return float(RATES[convolutional_rate(self.code_rate)])

    def own_function(self, key: str) -> OwnFunction | None:
        """The user's function that `algorithm` or `assignment` names, with its parameters."""
        return function_of(getattr(self, key), self.parameters)

    def waveform(self) -> Any:
        try:
            return Waveform(
                self.fft_len,
                self.cp_len,
                self.tx_antennas,
                self.guards,
                self.pilots,
                **self.given("window_len", "nulls"),
            )
        except TypeError:
            raise ValueError(
                f"guards is {self.guards} and pilots is {reprlib.repr(self.pilots)}; "
                "guards must be two whole numbers, and pilots a list of them"
            ) from None

    def band(self) -> tuple[np.ndarray, int, float]:
        """The data subcarriers, the FFT's size, and the share of its bins that have power."""
        if self.subcarriers is not None:
            return np.arange(self.subcarriers) - self.subcarriers // 2, self.subcarriers, 1.0
        waveform = self.waveform()
        lit = len(waveform.data_carriers) + len(waveform.pilot_carriers)
        return waveform.data_carriers, self.fft_len, lit / self.fft_len

    def subcarrier_snr(self) -> float:
        """The mean linear SNR of a subcarrier at unit power."""
        snr = 10 ** (self.snr_db / 10)
        if not self.snr_per_bit:
            return snr / self.band()[2]
        bits = self.mean_bits if self.modulation is None else bits_of(self.modulation)
        if not bits:
            raise ValueError("snr_per_bit needs a set rate: give modulation or mean_bits")
        return snr * bits * self.rate


_DEFAULTS = {field.name: field.default for field in dataclasses.fields(Settings)}
_FLAGS = {key for key, default in _DEFAULTS.items() if isinstance(default, bool)}
KEYS = tuple(_DEFAULTS)


def _is_own(value: Any) -> bool:
    return isinstance(value, PythonFunction) or is_own(value)


def _checked(key: str, value: Any) -> Any:
    if key in FUNCTION_KEYS and _is_own(value):
        return value
    if key in _NAMES:
        value = value.lower() if isinstance(value, str) else value
        check_name(value, _NAMES[key], f"a value of {key}")
    elif key in _WHOLE:
        return whole(key, value, *_WHOLE[key])
    elif key in _REAL:
        within(key, value, *_REAL[key])
    elif key in _FLAGS and not isinstance(value, bool):
        raise ValueError(f"{key} is {reprlib.repr(value)}; it must be true or false")
    elif key == "levels" and max(loading.checks.level_list(value), default=0) > len(MODULATIONS):
        raise ValueError(f"levels is {value}; the modem sends at most {len(MODULATIONS)} bits")
    elif key == "algorithm":
        if not isinstance(value, str):
            raise ValueError(
                f'algorithm is {reprlib.repr(value)}; give a name, or "FILE.py:FUNCTION"'
            )
        return value.lower()
    return value
