# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of codes. Within a code, a rate is known by its place in `Code.rates`."""

from __future__ import annotations

import abc
import contextlib
import functools
import math
import reprlib
from fractions import Fraction
from typing import Any

import numpy as np

from .. import _native
from ..arguments import choice, one_of
from . import information, union_bound
from .error_model import EffectiveSnr, Waterfall

CODES = ("convolutional", "ldpc")

#: The rates of the convolutional code. A rate's place is also its number on the air.
CODE_RATES = ("none", "1/2", "2/3", "3/4", "5/6")
RATES = np.array([1, 1 / 2, 2 / 3, 3 / 4, 5 / 6])
NATIVE_CODES = [_native.CodeRate(code) for code in range(len(CODE_RATES))]
UNCODED = 0

LOWEST_LDPC_RATE, HIGHEST_LDPC_RATE = Fraction(1, 5), Fraction(14, 15)
# The link chooses among the multiples of this. Blocks are then stretched to fill their symbols.
_RATE_STEP = Fraction(1, 120)
_SHORT_HIGHEST_RATE = Fraction(str(information.SHORT_HIGHEST_RATE))
_GRAPH_2_BYTES = 480 - _native.BLOCK_CRC_BYTES


def convolutional_rate(name: Any) -> int:
    return choice("the code rate", "none" if name in (None, "1", 1) else name, CODE_RATES)


def ldpc_rate(name: Any) -> Fraction:
    # An exponent in the text could take minutes to expand.
    with contextlib.suppress(ValueError, ZeroDivisionError):
        if "e" not in str(name).lower() and len(str(name)) < 32:
            rate = Fraction(str(name)).limit_denominator(10_000)
            if LOWEST_LDPC_RATE <= rate <= HIGHEST_LDPC_RATE:
                return rate
    raise ValueError(
        f"the code rate is {reprlib.repr(name)}; with the code ldpc it must be from "
        f'{LOWEST_LDPC_RATE} to {HIGHEST_LDPC_RATE}, such as "3/4". '
        'The rate "none" needs the code convolutional'
    )


class Code(abc.ABC):
    """A code with its rates, as the planner sees it. `given` is the rate that the user named."""

    name: str
    rate_names: tuple[str, ...]
    rates: np.ndarray
    given: int | None
    #: The rates of the safest mode, and of a set rate.
    strongest: int
    usual: int
    #: The rates for which an allocation is loaded, from the lowest.
    designs: list[int]
    #: Whether a block can have any length, so that its rate can be chosen after its allocation.
    has_any_rate: bool
    #: For each rate, -ln of the uncertainty of a constellation's weakest bits at its threshold. It
    #: says how much an uncertain amplitude costs.
    exponents: tuple[float, ...]
    effective_snr: EffectiveSnr

    def __init__(self) -> None:
        self.waterfall = functools.lru_cache(maxsize=256)(self._waterfall)

    @abc.abstractmethod
    def _waterfall(self, bit_count: int) -> Waterfall:
        """The chance of losing any of so many bits."""

    @abc.abstractmethod
    def coded_bits(self, bit_count: int, rate: int) -> int:
        """The length of a block of so many bits."""

    @abc.abstractmethod
    def native(self, rate: int, bit_count: int, coded_bits: int) -> int:
        """The number on the air of a block's code."""

    def block_bytes(self, rate: int) -> int:
        """The most bytes to put in one block."""
        return _native.MAX_BLOCK_BYTES


class Convolutional(Code):
    """The K = 7 code at four rates, or no code."""

    name, rate_names, rates, has_any_rate = "convolutional", CODE_RATES, RATES, False
    strongest, usual = 1, 3
    exponents = (9.0, 0.9, 1.5, 2.0, 2.7)
    effective_snr = EffectiveSnr(union_bound.bhattacharyya)

    def __init__(self, rate: Any = None) -> None:
        super().__init__()
        self.designs = list(range(len(CODE_RATES)))
        self.given = None if rate is None else convolutional_rate(rate)

    def _waterfall(self, bit_count: int) -> Waterfall:
        return union_bound.waterfall(bit_count)

    def coded_bits(self, bit_count: int, rate: int) -> int:
        return _native.encoded_length(NATIVE_CODES[rate], bit_count)

    def native(self, rate: int, bit_count: int, coded_bits: int) -> int:
        return rate


class Ldpc(Code):
    """The LDPC code of 5G NR."""

    name, has_any_rate = "ldpc", True
    effective_snr = EffectiveSnr(information.missing_information)

    def __init__(self, rate: Any = None) -> None:
        super().__init__()
        steps = range(int(LOWEST_LDPC_RATE / _RATE_STEP), int(HIGHEST_LDPC_RATE / _RATE_STEP) + 1)
        given = [] if rate is None else [ldpc_rate(rate)]
        self._fractions = fractions = sorted({step * _RATE_STEP for step in steps}.union(given))
        self.rate_names, self.rates = tuple(map(str, fractions)), np.array(fractions, float)
        self.given = fractions.index(given[0]) if given else None
        self.strongest, self.usual, *self.designs = (
            fractions.index(Fraction(name)) for name in ("1/3", "3/4", "3/5", "3/4", "5/6", "9/10")
        )
        self.exponents = (1.2,) * len(fractions)
        self._block_bytes = [
            # Below this rate graph 1 only repeats its bits, while graph 2 has more parity.
            _GRAPH_2_BYTES if each < Fraction(1, 3) else _native.MAX_BLOCK_BYTES
            for each in fractions
        ]

    def _waterfall(self, bit_count: int) -> Waterfall:
        centre_db, width_db = np.zeros((2, len(self.rates)))
        for most in set(self._block_bytes):
            rates = np.equal(self._block_bytes, most)
            blocks = math.ceil(bit_count / (8 * (most + _native.BLOCK_CRC_BYTES)))
            each = -(-bit_count // blocks)
            usable = np.minimum(self.rates[rates], float(_highest_rate(each)))
            centre, width = information.ldpc_threshold(each, usable)
            # A short block at a high rate may need more than all the information of its bits.
            missing = np.maximum(1 - centre, width)
            effective = -np.log(missing)
            width_db[rates] = 10 / math.log(10) * width / (missing * effective)
            centre_db[rates] = 10 * np.log10(effective) + width_db[rates] * math.log(blocks)
        return Waterfall(centre_db, width_db)

    def coded_bits(self, bit_count: int, rate: int) -> int:
        fraction = min(self._fractions[rate], _highest_rate(bit_count))
        return -(-bit_count * fraction.denominator // fraction.numerator)

    def native(self, rate: int, bit_count: int, coded_bits: int) -> int:
        return _native.ldpc_graph(bit_count, coded_bits)

    def block_bytes(self, rate: int) -> int:
        return self._block_bytes[rate]


def _highest_rate(bit_count: int) -> Fraction:
    is_short = bit_count <= information.SHORT_BITS
    return _SHORT_HIGHEST_RATE if is_short else HIGHEST_LDPC_RATE


def information_of(effective_db: Any) -> Any:
    """The mutual information of a coded bit, at an effective SNR of the LDPC code."""
    return -np.expm1(-(10 ** (effective_db / 10)))


def code_of_frame(frame: Any) -> tuple[str | None, str | None]:
    """The names of a received frame's code and rate. Each is None if the frame does not show it."""
    if frame.version == 1:
        return CODES[0], CODE_RATES[int(frame.code)]
    blocks = frame.blocks
    # A report that leads numbered blocks has a rate of its own, and a retransmission has none.
    for _, data, _, code, first_bit, coded_bits, *_ in reversed(blocks):
        if code < len(CODE_RATES):
            return CODES[0], CODE_RATES[code]
        if first_bit == 0:
            bit_count = 8 * (len(data) + _native.BLOCK_CRC_BYTES)
            return CODES[1], _simplest_rate(bit_count, coded_bits)
    return CODES[1] if blocks else None, None


def _simplest_rate(bit_count: int, coded_bits: int) -> str:
    """A simple rate that gives a block this length, or else the nearest of the link's steps."""
    for denominator in range(2, 21):
        numerator = -(-bit_count * denominator // coded_bits)
        if -(-bit_count * denominator // numerator) == coded_bits:
            return str(Fraction(numerator, denominator))
    return str(max(1, round(Fraction(bit_count, coded_bits) / _RATE_STEP)) * _RATE_STEP)


def code_named(name: Any, rate: Any = None) -> Code:
    """`rate` is the name of the one rate to use, or None."""
    return _code(one_of("code", name, CODES), rate if rate is None else str(rate))


@functools.lru_cache(maxsize=64)
def _code(name: str, rate: str | None) -> Code:
    return Ldpc(rate) if name == "ldpc" else Convolutional(rate)


#: Maps and directories have the strongest rate of this code, whatever the body has.
MAP_CODE = code_named("convolutional")
