# SPDX-License-Identifier: GPL-3.0-or-later
"""Payloads and reports in; samples out."""

from __future__ import annotations

import functools
import secrets
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..arguments import as_bytes, real, waveform_of, whole
from ..link.loader import Algorithm, Loader
from ..link.modes import CODE_RATES, code_of, fixed_mode
from ..link.retransmission import Outbox, ReliableOutbox
from ..link.sender import Sender


class Transmitter:
    """Makes frames whose bits, power and code follow the receiver's reports.

    It starts in its safest mode, and steps back to it when reports stop.

    Args:
        fixed: One mode for every frame, such as ("16qam", "3/4").
        aim: "maximize_rate"; or "minimize_power" or "minimize_ber", at `mean_bits` coded bits a
            subcarrier.
        algorithm: A name in `loading.ALGORITHMS[aim]`, or a function from `snr` to `(bits, power)`.
            Its `snr` has the code's gap and the link's margin taken out, so b bits need the power
            (2**b - 1) / snr, of a total of len(snr).
        levels: The bits that a subcarrier may carry.
        code_rate: Keeps one code. Without it the link chooses, or at a set rate uses "3/4".
        target_fer: The share of frames to lose. Without it the link seeks the most goodput.
        predict: False loads on the latest report as it stands, however old.
        retransmit: Packets given to `enqueue` are sent until they arrive, and delivered in order.
        queue_packets: How many packets may wait to be sent.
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
        retransmit: bool = False,
        queue_packets: int = 4096,
    ) -> None:
        self.waveform = waveform_of(waveform)
        self.users = 1
        levels = tuple(levels) if isinstance(levels, Iterable) else levels
        self._make_loader = functools.partial(
            Loader, len(self.waveform.data_carriers), aim, mean_bits=mean_bits, levels=levels
        )
        loader = self._make_loader(algorithm=algorithm)
        if fixed is not None and not (loader.is_default and code_rate is None and target_fer is None):
            raise ValueError(
                f"fixed is {fixed}, which leaves nothing to aim, algorithm, levels, code_rate "
                "or target_fer; give one or the other"
            )
        if target_fer is not None and not 1e-4 <= real("target_fer", target_fer) <= 0.5:
            raise ValueError(f"target_fer is {target_fer}; it must be from 0.0001 to 0.5")
        self._sender = Sender(
            self.waveform,
            None if fixed is None else fixed_mode(fixed),
            loader,
            None if code_rate is None else code_of(code_rate),
            target_fer,
            bool(predict),
        )
        self._outbox = ReliableOutbox(secrets.randbits(32)) if retransmit else Outbox()
        self._queue_packets = whole("queue_packets", queue_packets, 1, 1 << 20)

    def send(self, payload: bytes) -> np.ndarray:
        """1 to 16,384 bytes -> one frame, complex64 [antenna, sample]. It is never sent again."""
        return self._sender.send(as_bytes("the payload", payload))

    def feedback(self, report: bytes | None) -> None:
        """Takes `Receiver.report()`. None, and reports that are damaged or stale, change nothing."""
        if report is not None and (heard := self._sender.hear(as_bytes("the report", report))):
            self._outbox.acknowledge(heard.acknowledgement, self._sender.peer.latest_frame)

    def enqueue(self, payload: bytes, user: int = 0) -> bool:
        """Keeps a packet for `send_queued`. False if the queue is full."""
        payload = as_bytes("the payload", payload)
        whole("user", user, 0, self.users - 1)
        self._check_fits(len(payload))
        if len(self._outbox.unsent) >= self._queue_packets:
            return False
        self._outbox.unsent.append(payload)
        return True

    def send_queued(self, overdue: bool = False) -> np.ndarray | None:
        """The next frame, or None if nothing is due.

        `overdue` says that reports have been awaited long enough, so that the oldest packet not
        yet acknowledged is due again.
        """
        if overdue:
            self._outbox.expire()
        if not (packet := self._outbox.peek()):
            return None
        samples = self._sender.send(*packet)
        self._outbox.pop(self._sender.frames - 1)
        return samples

    @property
    def backlog(self) -> int:
        """The packets that are waiting to be sent or acknowledged."""
        return len(self._outbox)

    def _unsent(self) -> int:
        return len(self._outbox.unsent)

    def _check_fits(self, payload_bytes: int) -> None:
        self._sender.check_fits(payload_bytes, isinstance(self._outbox, ReliableOutbox))

    def set_algorithm(self, algorithm: Algorithm | None) -> None:
        """From the next frame on. The aim stays."""
        self._sender.planner.set_loader(self._make_loader(algorithm=algorithm))

    def idle(self, samples: int) -> None:
        """Says that air time has passed with no frame, which ages the reports."""
        self._sender.time += whole("samples", samples, 0, 1 << 48)

    def status(self) -> dict[str, Any]:
        """The counts so far and the latest frame's mode; docs/python.md lists the keys."""
        sender, peer, plan = self._sender, self._sender.peer, self._sender.plan
        return {
            "frames_sent": sender.frames,
            "frame_samples": sender.frame_samples,
            "air_samples": sender.time,
            "frames_passed": peer.frames_passed,
            "frames_lost": peer.frames_lost,
            "packets_resent": self._outbox.resent,
            "packets_acknowledged": self._outbox.acknowledged,
            "reports_used": sender.reports_used,
            "reports_bad": sender.bad_reports.count,
            "report_age_samples": peer.age(sender.time) if sender.reports_used else None,
            "margin_db": peer.outer_loop.margin_db,
            "snr": peer.predictor.latest_snr if peer.predictor else None,
            "bits": plan.loading.bits.copy() if plan else None,
            "power": plan.loading.power.copy() if plan else None,
            "code_rate": CODE_RATES[plan.code] if plan else None,
            "power_needed_db": plan.power_needed_db if plan else None,
        }
