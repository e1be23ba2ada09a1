# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated way back for reports."""

from __future__ import annotations

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..arguments import whole, within
from ..feedback.report import MAX_USERS
from ..logs import RateLimitedLog
from .pdus import is_pdu, make_pdu
from .python_block import PythonBlock

_PORT, _SAMPLE, _DUE, _TICK = map(pmt.intern, ("report", "sample", "due", "aofdm_tick"))
_USER = pmt.intern("user")


class feedback_path(PythonBlock, gr.basic_block):
    """Delays and loses reports: message `report` in, `report` out.

    The delay is air time. Each report is stamped with the sample at which it is due, and the
    transmitter keeps it until then. It is exact in lockstep; otherwise the scheduler adds to it.
    """

    def __init__(self, delay_samples: int = 0, loss: float = 0.0, seed: int = 0) -> None:
        super().__init__("aofdm_feedback_path", None, None)
        self.set_delay_samples(delay_samples)
        self.set_loss(loss)
        seed = whole("seed", seed, 0, 2**64 - 1)
        # One for each user, since the scheduler chooses the order in which receivers answer.
        self._randoms = [np.random.default_rng([seed, user]) for user in range(MAX_USERS)]
        self._refused = RateLimitedLog()
        self.message_port_register_in(_PORT)
        self.message_port_register_out(_PORT)
        self.set_msg_handler(_PORT, self._handle)

    def set_delay_samples(self, delay_samples: int) -> None:
        self._delay = whole("delay_samples", delay_samples, 0, 1 << 28)

    def set_loss(self, loss: float) -> None:
        self._loss = within("loss", loss, 0, 1)

    def _handle(self, message: Any) -> None:
        if not is_pdu(message):
            self._refused.add("the feedback path refused a message that is not a PDU of bytes")
            return
        metadata, report = pmt.car(message), pmt.cdr(message)
        if pmt.length(report) and self._is_lost(metadata):
            # A transmitter in lockstep must still learn that the receiver is ready.
            if pmt.dict_has_key(metadata, _TICK):
                self.message_port_pub(_PORT, make_pdu(b"", metadata))
            return
        sample = pmt.dict_ref(metadata, _SAMPLE, pmt.PMT_NIL)
        if pmt.is_integer(sample):
            due = min(pmt.to_long(sample) + self._delay, 2**62)
            metadata = pmt.dict_add(metadata, _DUE, pmt.from_long(due))
        self.message_port_pub(_PORT, pmt.cons(metadata, report))

    def _is_lost(self, metadata: Any) -> bool:
        user = pmt.dict_ref(metadata, _USER, pmt.PMT_NIL)
        index = pmt.to_long(user) % MAX_USERS if pmt.is_integer(user) else 0
        return self._randoms[index].random() < self._loss
