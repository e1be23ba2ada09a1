# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that turn reports into allocations."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _native
from ..adaptation.failures import Failures
from ..adaptation.loader import Loader
from ..adaptation.sharing import Claim, Sharer
from ..arguments import waveform_of, whole, within
from ..fec.codes import UNCODED
from ..feedback.report import MAX_USERS
from ..loading.own_function import Algorithm
from ..loading.qam import snr_for_ber
from .csi import DUE, REPORT, ChannelState, CsiReader
from .python_block import PythonBlock

_ALLOCATION = pmt.intern("allocation")

#: Bits, power, and each subcarrier's user if there are several.
_Result = tuple[np.ndarray, np.ndarray, Any]


class _AllocationSource(PythonBlock, gr.basic_block):
    """Messages `report` in, `allocation` out."""

    def __init__(self, name: str, subcarriers: int, users: range, target_ber: float) -> None:
        super().__init__(name, None, None)
        self.set_target_ber(target_ber)
        self._reader, self._users = CsiReader(subcarriers), users
        self._snr: dict[int, np.ndarray] = {}
        self._reports, self._failures = 0, Failures()
        self._unanswered: ChannelState | None = None
        self._latest: dict[str, Any] = dict.fromkeys(("bits", "power", "owner"))
        self.message_port_register_in(REPORT)
        self.message_port_register_out(_ALLOCATION)
        self.set_msg_handler(REPORT, self._handle)

    def set_target_ber(self, target_ber: float) -> None:
        self._required_snr = snr_for_ber(within("target_ber", target_ber, 1e-12, 0.05))

    def status(self, user: int | None = None) -> dict[str, Any]:
        """The latest `bits`, `power` and `owner`, a user's `snr`, and the counts so far."""
        return {
            **self._latest,
            "snr": self._snr.get(self._users[0] if user is None else user),
            "reports_used": self._reports,
            "reports_bad": self._reader.refused.count,
            "algorithm_failures": self._failures.count,
        }

    def _allocate(self, required_snr: np.ndarray) -> _Result:
        raise NotImplementedError

    def _handle(self, message: Any) -> None:
        state = self._reader.read(message)
        if state and state.user in self._users:
            self._snr[state.user], self._unanswered = state.snr, state
            self._reports += 1
        # Reports that come faster than they can be loaded must not pile up.
        if self._unanswered and not self.nmsgs(REPORT):
            metadata, self._unanswered = self._unanswered.metadata, None
            result = self._allocate(self._required_snr)
            self._publish(*result, pmt.dict_ref(metadata, DUE, pmt.PMT_NIL))

    def _publish(self, bits: np.ndarray, power: np.ndarray, owner: Any, due: Any) -> None:
        entries = {"bits": bits.astype(np.uint8), "power": power.astype(np.float32)}
        if owner is not None:
            entries["owner"] = owner.astype(np.uint8)
        message = pmt.to_pmt(entries)
        if pmt.is_integer(due):
            message = pmt.dict_add(message, DUE, due)
        self._latest = {
            "bits": bits,
            "power": _native.FrameAllocation(bits, power).power,
            "owner": np.where(bits > 0, self._users[0] if owner is None else owner, -1),
        }
        self.message_port_pub(_ALLOCATION, message)


class loader(_AllocationSource):
    """Bit and power loading on one user's reports, from `rx`, `csi_encoder` or `csi_decoder`.

    `aim`, `algorithm`, `mean_bits` and `levels` are those of `modem.Transmitter`. If the algorithm
    fails or places no bits, every subcarrier gets the same.

    Args:
        target_ber: The error rate to load for, before any decoding.
        margin_db: Taken off every SNR first.
        user: Whose reports to take.
    """

    def __init__(
        self,
        waveform: Any = None,
        *,
        aim: str = "maximize_rate",
        algorithm: Algorithm | None = None,
        mean_bits: float | None = None,
        levels: Iterable[int] | None = None,
        target_ber: float = 1e-3,
        margin_db: float = 0.0,
        user: int = 0,
    ) -> None:
        subcarriers = len(waveform_of(waveform).data_carriers)
        user = whole("user", user, 0, MAX_USERS - 1)
        super().__init__("aofdm_loader", subcarriers, range(user, user + 1), target_ber)
        self.set_margin_db(margin_db)
        levels = tuple(levels) if isinstance(levels, Iterable) else levels
        self._make_loader = functools.partial(
            Loader, subcarriers, aim, mean_bits=mean_bits, levels=levels, failures=self._failures
        )
        self.set_algorithm(algorithm)

    def set_margin_db(self, margin_db: float) -> None:
        self._margin = 10 ** (within("margin_db", margin_db, -40, 40) / 10)

    def set_algorithm(self, algorithm: Algorithm | None) -> None:
        """From the next report on. The aim stays."""
        self._loader = self._make_loader(algorithm=algorithm)

    def _allocate(self, required_snr: np.ndarray) -> _Result:
        snr = self._snr[self._users[0]]
        if allocation := self._loader.load(snr / self._margin, required_snr):
            # The message is in single precision, and only the ratios count.
            return allocation.bits, allocation.power / allocation.power.max(), None
        bits = min(self._loader.orders, key=lambda order: abs(order - self._loader.mean_bits))
        return np.full(len(snr), bits), np.ones(len(snr)), None


class subcarrier_allocator(_AllocationSource):
    """Shares the subcarriers among users with set rates, at the least power, and loads each share.

    A user that has not reported yet is taken to have a flat channel, at the others' median SNR.

    Args:
        bits_per_user: Bits per symbol, for all users or for each.
        assignment: A name in `loading.ASSIGNMENT_ALGORITHMS`, or your own function.
        target_ber: The error rate to load for, before any decoding.
    """

    def __init__(
        self,
        waveform: Any = None,
        users: int = 2,
        bits_per_user: int | Sequence[int] = 32,
        *,
        assignment: Algorithm = "refined",
        target_ber: float = 1e-3,
    ) -> None:
        shape = waveform_of(waveform)
        subcarriers = len(shape.data_carriers)
        users = whole("users", users, 1, MAX_USERS)
        super().__init__("aofdm_subcarrier_allocator", subcarriers, range(users), target_ber)
        self._sharer = Sharer(subcarriers, shape.tx_antennas, assignment, self._failures)
        self.set_bits_per_user(bits_per_user)

    def set_assignment(self, assignment: Algorithm) -> None:
        self._sharer.set_algorithm(assignment)

    def set_bits_per_user(self, bits_per_user: int | Sequence[int]) -> None:
        users = len(self._users)
        given = bits_per_user if isinstance(bits_per_user, Iterable) else [bits_per_user] * users
        rates = [whole("an entry of bits_per_user", bits, 1, 1 << 20) for bits in given]
        if len(rates) != users:
            raise ValueError(f"bits_per_user has {len(rates)} entries, but users is {users}")
        self._sharer.check_rates(rates)
        self._rates = rates

    def _allocate(self, required_snr: np.ndarray) -> _Result:
        rates = dict(enumerate(self._rates))
        known = np.array(list(self._snr.values()))
        unknown = np.full(known.shape[1], np.median(known))
        mean_bits = sum(rates.values()) / len(unknown)
        claims = [
            Claim(user, UNCODED, rate, mean_bits, self._snr.get(user, unknown), required_snr)
            for user, rate in rates.items()
        ]
        shares = self._sharer.share_at_rates(claims, rates)
        return shares.bits, shares.power / shares.power.max(), shares.owner
