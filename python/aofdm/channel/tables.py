# SPDX-License-Identifier: GPL-3.0-or-later
"""The named profiles. docs/channels.md credits the source of each table."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from types import MappingProxyType

from .profile import Profile

_COST207_SPECTRA = {"J": "jakes", "G1": "gauss1", "G2": "gauss2", "R": "jakes"}
_COST207_RICE_FACTOR = (0.91 / 0.41) ** 2
_TDL_RMS_DELAY_S = 100e-9


def _numbers(row: str, scale: float = 1.0) -> list[float]:
    return [scale * float(word) for word in row.split()]


def _cost207(delays_us: str, powers_db: str, classes: str) -> Profile:
    delays, powers = _numbers(delays_us, 1e-6), _numbers(powers_db)
    spectra = [_COST207_SPECTRA[word] for word in classes.split()]
    if classes.startswith("R"):  # Rice: the first tap's power is shared with a line of sight
        powers[0] -= 10 * math.log10(1 + _COST207_RICE_FACTOR)
        direct_db = powers[0] + 10 * math.log10(_COST207_RICE_FACTOR)
        return Profile([0.0, *delays], [direct_db, *powers], ["direct", *spectra])
    return Profile(delays, powers, spectra)


def _lte(delays_ns: str, powers_db: str) -> Profile:
    return Profile(_numbers(delays_ns, 1e-9), _numbers(powers_db))


def _tdl(normalized_delays: str, powers_db: str, first: str = "jakes") -> Profile:
    delays = _numbers(normalized_delays, _TDL_RMS_DELAY_S)
    return Profile(delays, _numbers(powers_db), [first] + ["jakes"] * (len(delays) - 1))


_TABLES = {
    "awgn": Profile([0], [0], "fixed"),
    "rayleigh": Profile([0], [0]),
    "indoor": Profile.exponential(taps=10, decay_db=1),
    "cost207-ra": _cost207(
        "0 0.2 0.4 0.6",
        "0 -2 -10 -20",
        "R J J J",
    ),
    "cost207-ra6": _cost207(
        "0 0.1 0.2 0.3 0.4 0.5",
        "0 -4 -8 -12 -16 -20",
        "R J J J J J",
    ),
    "cost207-tu": _cost207(
        "0 0.2 0.6 1.6 2.4 5",
        "-3 0 -2 -6 -8 -10",
        "J J G1 G1 G2 G2",
    ),
    "cost207-tu6alt": _cost207(
        "0 0.2 0.5 1.6 2.3 5",
        "-3 0 -2 -6 -8 -10",
        "J J J G1 G2 G2",
    ),
    "cost207-tu12": _cost207(
        "0 0.2 0.4 0.6 0.8 1.2 1.4 1.8 2.4 3 3.2 5",
        "-4 -3 0 -2 -3 -5 -7 -5 -6 -9 -11 -10",
        "J J J G1 G1 G1 G1 G1 G2 G2 G2 G2",
    ),
    "cost207-tu12alt": _cost207(
        "0 0.1 0.3 0.5 0.8 1.1 1.3 1.7 2.3 3.1 3.2 5",
        "-4 -3 0 -2.6 -3 -5 -7 -5 -6.5 -8.6 -11 -10",
        "J J J J G1 G1 G1 G1 G2 G2 G2 G2",
    ),
    "cost207-bu": _cost207(
        "0 0.4 1 1.6 5 6.6",
        "-3 0 -3 -5 -2 -4",
        "J J G1 G1 G2 G2",
    ),
    "cost207-bu6alt": _cost207(
        "0 0.3 1 1.6 5 6.6",
        "-2.5 0 -3 -5 -2 -4",
        "J J G1 G1 G2 G2",
    ),
    "cost207-bu12": _cost207(
        "0 0.2 0.4 0.8 1.6 2.2 3.2 5 6 7.2 8.2 10",
        "-7 -3 -1 0 -2 -6 -7 -1 -2 -7 -10 -15",
        "J J J G1 G1 G2 G2 G2 G2 G2 G2 G2",
    ),
    "cost207-bu12alt": _cost207(
        "0 0.1 0.3 0.7 1.6 2.2 3.1 5 6 7.2 8.1 10",
        "-7.7 -3.4 -1.3 0 -2.3 -5.6 -7.4 -1.4 -1.6 -6.7 -9.8 -15.1",
        "J J J G1 G1 G2 G2 G2 G2 G2 G2 G2",
    ),
    "cost207-ht": _cost207(
        "0 0.2 0.4 0.6 15 17.2",
        "0 -2 -4 -7 -6 -12",
        "J J J J G2 G2",
    ),
    "cost207-ht6alt": _cost207(
        "0 0.1 0.3 0.5 15 17.2",
        "0 -1.5 -4.5 -7.5 -8 -17.7",
        "J J J J G2 G2",
    ),
    "cost207-ht12": _cost207(
        "0 0.2 0.4 0.6 0.8 2 2.4 15 15.2 15.8 17.2 20",
        "-10 -8 -6 -4 0 0 -4 -8 -9 -10 -12 -14",
        "J J J G1 G1 G1 G2 G2 G2 G2 G2 G2",
    ),
    "cost207-ht12alt": _cost207(
        "0 0.1 0.3 0.5 0.7 1 1.3 15 15.2 15.7 17.2 20",
        "-10 -8 -6 -4 0 0 -4 -8 -9 -10 -12 -14",
        "J J J J G1 G1 G1 G2 G2 G2 G2 G2",
    ),
    "epa": _lte(
        "0 30 70 90 110 190 410",
        "0 -1 -2 -3 -8 -17.2 -20.8",
    ),
    "eva": _lte(
        "0 30 150 310 370 710 1090 1730 2510",
        "0 -1.5 -1.4 -3.6 -0.6 -9.1 -7 -12 -16.9",
    ),
    "etu": _lte(
        "0 50 120 200 230 500 1600 2300 5000",
        "-1 -1 -1 0 0 0 -3 -5 -7",
    ),
    "tdl-a": _tdl(
        "0 0.3819 0.4025 0.5868 0.461 0.5375 0.6708 0.575 0.7618 1.5375 1.8978 2.2242 2.1718 "
        "2.4942 2.5119 3.0582 4.081 4.4579 4.5695 4.7966 5.0066 5.3043 9.6586",
        "-13.4 0 -2.2 -4 -6 -8.2 -9.9 -10.5 -7.5 -15.9 -6.6 -16.7 -12.4 -15.2 -10.8 -11.3 "
        "-12.7 -16.2 -18.3 -18.9 -16.6 -19.9 -29.7",
    ),
    "tdl-b": _tdl(
        "0 0.1072 0.2155 0.2095 0.287 0.2986 0.3752 0.5055 0.3681 0.3697 0.57 0.5283 1.1021 "
        "1.2756 1.5474 1.7842 2.0169 2.8294 3.0219 3.6187 4.1067 4.279 4.7834",
        "0 -2.2 -4 -3.2 -9.8 -1.2 -3.4 -5.2 -7.6 -3 -8.9 -9 -4.8 -5.7 -7.5 -1.9 -7.6 -12.2 "
        "-9.8 -11.4 -14.9 -9.2 -11.3",
    ),
    "tdl-c": _tdl(
        "0 0.2099 0.2219 0.2329 0.2176 0.6366 0.6448 0.656 0.6584 0.7935 0.8213 0.9336 1.2285 "
        "1.3083 2.1704 2.7105 4.2589 4.6003 5.4902 5.6077 6.3065 6.6374 7.0427 8.6523",
        "-4.4 -1.2 -3.5 -5.2 -2.5 0 -2.2 -3.9 -7.4 -7.1 -10.7 -11.1 -5.1 -6.8 -8.7 -13.2 "
        "-13.9 -13.9 -15.8 -17.1 -16 -15.7 -21.6 -22.8",
    ),
    "tdl-d": _tdl(
        "0 0 0.035 0.612 1.363 1.405 1.804 2.596 1.775 4.042 7.937 9.424 9.708 12.525",
        "-0.2 -13.5 -18.8 -21 -22.8 -17.9 -20.1 -21.9 -22.9 -27.8 -23.6 -24.8 -30 -27.7",
        first="direct",
    ),
    "tdl-e": _tdl(
        "0 0 0.5133 0.544 0.563 0.544 0.7112 1.9092 1.9293 1.9589 2.6426 3.7136 5.4524 "
        "12.0034 20.6519",
        "-0.03 -22.03 -15.8 -18.1 -19.8 -22.9 -22.4 -18.6 -20.8 -22.6 -22.3 -25.6 -20.2 -29.8 "
        "-29.2",
        first="direct",
    ),
}

PROFILES: Mapping[str, Profile] = MappingProxyType(_TABLES)


def _key(name: str) -> str:
    return re.sub(r"[-_\s]", "", name.lower()).removeprefix("cost207")


_BY_KEY = {_key(name): profile for name, profile in _TABLES.items()}


def find_profile(name: str) -> Profile | None:
    """The profile of that name, whatever its case and hyphens, and with or without "cost207"."""
    return _BY_KEY.get(_key(name))
