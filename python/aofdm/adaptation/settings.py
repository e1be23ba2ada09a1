# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter's options, checked."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any

from .. import _native
from ..arguments import real, waveform_of, whole
from ..fec.codes import code_named
from ..feedback.report import MAX_USERS
from ..loading.own_function import Algorithm
from ..logs import log
from .failures import Failures
from .loader import Loader
from .modes import fixed_mode
from .sharing import Sharer


class Settings:
    """`modem.Transmitter` describes the arguments. A wrong one raises ValueError."""

    def __init__(
        self,
        waveform: Any = None,
        fixed: tuple[str, str] | None = None,
        *,
        aim: str = "maximize_rate",
        algorithm: Algorithm | None = None,
        mean_bits: float | None = None,
        levels: Iterable[int] | None = None,
        code_rate: str | None = None,
        target_fer: float | None = None,
        predict: bool = True,
        assignment: Algorithm = "refined",
        bits_per_user: int | Sequence[int] | None = None,
        retransmit: bool = False,
        queue_packets: int = 4096,
        seed: int | None = None,
        code: str = "convolutional",
        aggregate: bool = False,
        max_frame_samples: int | None = None,
        harq: bool = True,
    ) -> None:
        self.waveform = waveform_of(waveform)
        bits, rate = (0, code_rate) if fixed is None else fixed_mode(fixed)
        self.code = code_named(code, rate)
        #: The bits on each subcarrier, and the code rate.
        self.fixed = (bits, self.code.given) if bits and self.code.given is not None else None
        if target_fer is not None and not 1e-4 <= real("target_fer", target_fer) <= 0.5:
            raise ValueError(f"target_fer is {target_fer}; it must be from 0.0001 to 0.5")
        self.target_fer, self.predict, self.retransmit = target_fer, bool(predict), bool(retransmit)
        self.aggregate = bool(aggregate)
        #: Whether frames are of version 2, which has code blocks.
        self.sends_blocks = self.aggregate or self.code.has_any_rate
        #: Whether HARQ is in use.
        self.combines = bool(harq) and self.retransmit and self.code.has_any_rate
        self.max_frame_samples = self._frame_limit(max_frame_samples)
        self.queue_packets = whole("queue_packets", queue_packets, 1, 1 << 20)
        self.seed = None if seed is None else whole("seed", seed, 0, 2**64 - 1)
        #: Each user's coded bits per symbol, or nothing.
        self.rates = [] if bits_per_user is None else _rates(bits_per_user)
        self.most_users = len(self.rates) or MAX_USERS
        if self.rates and mean_bits is not None:
            log.warning("mean_bits is not used, because bits_per_user sets the rates")
        subcarriers = len(self.waveform.data_carriers)
        levels = tuple(levels) if isinstance(levels, Iterable) else levels
        self.failures = Failures()
        self._make_loader = functools.partial(
            Loader,
            subcarriers,
            aim,
            mean_bits=mean_bits,
            levels=levels,
            rates=self.rates,
            failures=self.failures,
        )
        self.loader = self._make_loader(algorithm=algorithm)
        if self.fixed and not (
            self.loader.is_default and code_rate is target_fer is bits_per_user is None
        ):
            raise ValueError(
                f"fixed is {fixed}, which leaves nothing to aim, algorithm, levels, code_rate, "
                "target_fer or bits_per_user; give one or the other"
            )
        antennas = self.waveform.tx_antennas
        self.sharer = Sharer(
            subcarriers, antennas, assignment, self.failures, self.loader.highest_order
        )
        self.set_assignment(assignment)
        self.sharer.check_rates(self.rates[: None if isinstance(bits_per_user, Iterable) else 1])

    def _frame_limit(self, samples: int | None) -> int:
        if samples is None:
            return _native.MAX_FRAME_SAMPLES
        if not self.aggregate:
            raise ValueError("max_frame_samples is a limit on aggregation, so it needs aggregate")
        shortest = _native.frame_samples(self.waveform, 1)
        return whole("max_frame_samples", samples, shortest, _native.MAX_FRAME_SAMPLES)

    def set_algorithm(self, algorithm: Algorithm | None) -> None:
        loader = self._make_loader(algorithm=algorithm)
        if self.fixed and not loader.is_default:
            raise ValueError(f"algorithm is {algorithm!r}, but the transmitter has a fixed mode")
        self.loader = loader

    def set_assignment(self, assignment: Algorithm) -> None:
        self.sharer.set_algorithm(assignment)
        if self.fixed and self.sharer.algorithm not in ("refined", "comb"):
            log.warning("assignment is not used, because a fixed mode spreads the users evenly")


def _rates(bits_per_user: Any) -> list[int]:
    listed = (
        list(bits_per_user) if isinstance(bits_per_user, Iterable) else [bits_per_user] * MAX_USERS
    )
    if not 1 <= len(listed) <= MAX_USERS:
        raise ValueError(f"bits_per_user has {len(listed)} entries; it must have 1 to {MAX_USERS}")
    return [whole("an entry of bits_per_user", bits, 1, 1 << 20) for bits in listed]
