# SPDX-License-Identifier: GPL-3.0-or-later
"""Payloads and reports in; samples out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..adaptation.settings import Settings
from ..arguments import as_bytes, whole
from ..loading.own_function import Algorithm
from ..scheduling.queues import Queues


class Transmitter:
    """Makes frames whose bits, power and code follow the receiver's reports.

    It starts in its safest mode, and steps back to it when reports stop.

    Args:
        waveform: A `Waveform`, the same as the receiver's. By default `Waveform()`.
        fixed: One mode for every frame, such as ("16qam", "3/4").
        aim: "maximize_rate"; or "minimize_power" or "minimize_ber", at `mean_bits` coded bits
            per subcarrier.
        algorithm: A name in `loading.ALGORITHMS[aim]`, or your own function, as a callable or as
            "FILE.py:FUNCTION". It gets `snr`, and any of `total_bits`, `total_power` and `levels`
            that it names, and returns `(bits, power)`. b bits need the power (2**b - 1) / snr.
            docs/research.md has the rules.
        levels: The bits that a subcarrier may carry, in the safest mode too.
        code_rate: Keeps one code rate. Without it the link chooses, or at a set rate uses "3/4".
        target_fer: The share of frames to lose, or with `aggregate` of code blocks. Without it the
            link seeks the most goodput.
        predict: False loads on the latest report as it stands, however old.
        assignment: For several users, a name in `loading.ASSIGNMENT_ALGORITHMS`, or your own
            function from `snr[user, subcarrier]` to each subcarrier's user. Each user's share is
            then loaded by `algorithm`.
        bits_per_user: Coded bits per symbol, for all users or for each, sent at the least power.
            Without it, frames are as short as can be, and queued users are served in proportional
            fairness.
        retransmit: Packets given to `enqueue` are sent until they arrive, and delivered in order.
        queue_packets: How many of each user's packets may wait to be sent.
        seed: With `retransmit`, frames carry a random number by which a receiver knows that the
            transmitter has restarted. A seed makes it, and so the samples, repeatable.
        code: "convolutional", or "ldpc" for the code of 5G NR, which needs about 2.5 dB less. With
            "ldpc", a code rate is any fraction from "1/5" to "14/15".
        aggregate: `send_queued` puts many waiting packets in a frame. It never waits for more.
        max_frame_samples: With `aggregate`, a frame takes no further data beyond this length. It is
            longer only if its first packet or code block needs that.
        harq: With "ldpc" and `retransmit`, a block that fails is followed by new parity, which the
            receiver combines with it. False sends the whole block again.

    Raises:
        ValueError: If an argument, here or of a method, is wrong or contradicts another.
    """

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
        # `Settings` takes the same arguments.
        settings = Settings(**{name: value for name, value in locals().items() if name != "self"})
        self.waveform = settings.waveform
        self._queues = Queues(settings)
        self._sender = self._queues.sender

    def send(self, payload: bytes | Mapping[int, bytes]) -> np.ndarray:
        """1 to 16,384 bytes -> one frame, complex64 [antenna, sample]. It is never sent again.

        `{user: payload, ...}` makes one frame for them all. Plain bytes are for user 0.
        """
        if type(payload) is bytes:
            self._queues.check_fits(len(payload))
            return self._sender.send({0: (payload, b"")})
        payloads = payload if isinstance(payload, Mapping) else {0: payload}
        if not payloads:
            raise ValueError("the payloads are {}; a frame needs one at least")
        packets = {
            self._queues.checked_user(user): (as_bytes("the payload", data), b"")
            for user, data in payloads.items()
        }
        for data, _ in packets.values():
            self._queues.check_fits(len(data))
        return self._sender.send(packets)

    def feedback(self, report: bytes | None) -> None:
        """Takes `Receiver.report()`. None, and a damaged or stale report, change nothing."""
        self._queues.feedback(report)

    def enqueue(self, payload: bytes, user: int = 0) -> bool:
        """Keeps a packet for `send_queued`. False if the user's queue is full."""
        return self._queues.add(payload, user)

    def send_queued(self, overdue: bool = False) -> np.ndarray | None:
        """The next frame, or None if nothing is due.

        `overdue` says that reports have been awaited long enough, so that the oldest packet not
        yet acknowledged is due again.
        """
        return self._queues.send(overdue)

    @property
    def backlog(self) -> int:
        """The packets that are waiting to be sent or acknowledged."""
        return self._queues.backlog

    def idle(self, samples: int) -> None:
        """Says that air time has passed with no frame, which ages the reports."""
        self._sender.time += whole("samples", samples, 0, 1 << 48)

    def set_algorithm(self, algorithm: Algorithm | None) -> None:
        """From the next frame on. The aim stays."""
        self._queues.settings.set_algorithm(algorithm)

    def set_assignment(self, assignment: Algorithm) -> None:
        """From the next frame on."""
        self._queues.settings.set_assignment(assignment)

    def status(self, user: int = 0) -> dict[str, Any]:
        """The counts so far and the latest frame's mode; docs/python.md lists the keys."""
        return self._queues.status(user)
