# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated way back for reports."""

from __future__ import annotations

from typing import Any

import pmt
from gnuradio import gr

from ..arguments import whole, within
from ..feedback.path_model import PathModel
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
        self._model = PathModel(0, 0, seed)
        self.set_delay_samples(delay_samples)
        self.set_loss(loss)
        self._refused = RateLimitedLog()
        self.message_port_register_in(_PORT)
        self.message_port_register_out(_PORT)
        self.set_msg_handler(_PORT, self._handle)

    def set_delay_samples(self, delay_samples: int) -> None:
        self._model.delay_samples = whole("delay_samples", delay_samples, 0, 1 << 28)

    def set_loss(self, loss: float) -> None:
        self._model.loss = within("loss", loss, 0, 1)

    def _handle(self, message: Any) -> None:
        if not is_pdu(message):
            self._refused.add("the feedback path refused a message that is not a PDU of bytes")
            return
        metadata, report = pmt.car(message), pmt.cdr(message)
        sample, user = (pmt.dict_ref(metadata, key, pmt.PMT_NIL) for key in (_SAMPLE, _USER))
        if not pmt.length(report):
            self.message_port_pub(_PORT, message)
        elif (due := self._model.due(_whole_or_0(sample), _whole_or_0(user))) is not None:
            if pmt.is_integer(sample):
                metadata = pmt.dict_add(metadata, _DUE, pmt.from_long(due))
            self.message_port_pub(_PORT, pmt.cons(metadata, report))
        elif pmt.dict_has_key(metadata, _TICK):
            # A transmitter in lockstep must still learn that the receiver is ready.
            self.message_port_pub(_PORT, make_pdu(b"", metadata))


def _whole_or_0(value: Any) -> int:
    return pmt.to_long(value) if pmt.is_integer(value) else 0
