# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter as a block."""

from __future__ import annotations

from typing import Any

from .. import _native
from ..adaptation.settings import Settings
from ..arguments import whole, within
from ..loading.own_function import Algorithm
from ..scheduling.queues import Queues
from .tx_pacing import TxPacer
from .tx_padding import LEAST_GAP


class tx(_native.TxBlock):
    """Messages `pdus` and `report` in; one stream of bursts for each antenna out.

    It takes every argument of `modem.Transmitter`, and these:

    Args:
        users: How many byte streams there are, and how many receivers answer in lockstep. A PDU
            may name any `user` in its metadata.
        packet_bytes: Above 0, the block has a byte stream for each user, and cuts it into packets
            of this size. A stream is slowed to the link's rate. PDUs are queued, and dropped
            when the queue is full.
        gap_samples: Zeros after each frame, counted in its length tag.
        length_tag: The name of the tag that gives each burst's length; "" for none.
        lockstep: For simulations. Each frame waits until the receiver has dealt with the last, so
            that feedback is as late as `aofdm.feedback_path` says, whatever the scheduler does.
        queue_seconds: A PDU that has waited this long in the queue is dropped, and counted. It is
            0.001 to 3600, by the computer's clock, or None for no limit.
    """

    def __init__(
        self,
        waveform: Any = None,
        fixed: tuple[str, str] | None = None,
        *,
        users: int = 1,
        packet_bytes: int = 0,
        gap_samples: int = 0,
        length_tag: str = "packet_len",
        lockstep: bool = False,
        queue_seconds: float | None = None,
        **options: Any,
    ) -> None:
        if lockstep and options.get("seed") is None:
            options["seed"] = 0
        self._queues = queues = Queues(Settings(waveform, fixed, **options))
        users = whole("users", users, 1, queues.settings.most_users)
        packet_bytes = whole("packet_bytes", packet_bytes, 0, _native.MAX_PAYLOAD_BYTES)
        if packet_bytes:
            queues.check_fits(packet_bytes)
        gap_samples = whole("gap_samples", gap_samples, 0, 1 << 24)
        if lockstep:
            gap_samples = max(gap_samples, LEAST_GAP)
            # Each outbox draws from the seed, so their order must not depend on the scheduler.
            for user in range(users if packet_bytes else 0):
                queues.outbox(user)
        if not isinstance(length_tag, str):
            raise ValueError(f"length_tag is {length_tag!r}; it must be a string")
        if queue_seconds is not None:
            queue_seconds = within("queue_seconds", queue_seconds, 0.001, 3600)
            if packet_bytes:
                raise ValueError(
                    "queue_seconds is for PDUs, and packet_bytes makes a byte stream, "
                    "which is slowed and never dropped"
                )
        self._pacer = TxPacer(queues, users, gap_samples, bool(lockstep), queue_seconds)
        antennas = queues.settings.waveform.tx_antennas
        super().__init__(
            self._pacer,
            antennas,
            users if packet_bytes else 0,
            packet_bytes,
            gap_samples,
            length_tag,
        )

    def set_algorithm(self, algorithm: Algorithm | None) -> None:
        with self._pacer.lock:
            self._queues.settings.set_algorithm(algorithm)

    def set_assignment(self, assignment: Algorithm) -> None:
        with self._pacer.lock:
            self._queues.settings.set_assignment(assignment)

    def status(self, user: int = 0) -> dict[str, Any]:
        """`Transmitter.status`, with `messages_refused`, `packets_dropped`, `backlog`,
        `aggregate`, and `problems`, a list of texts that say why the link does not work."""
        with self._pacer.lock:
            return {
                **self._queues.status(user),
                "messages_refused": self._pacer.refused.count,
                "packets_dropped": self._pacer.waiting.dropped,
                "backlog": self._queues.backlog,
                "aggregate": self._queues.settings.aggregate,
                "problems": list(self._pacer.monitor.problems),
            }
