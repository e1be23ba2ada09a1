# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet sink of a simulated link. It is not a public block."""

from __future__ import annotations

import hashlib
from array import array
from typing import IO, Any

import pmt
from gnuradio import gr

from .pdus import pdu_bytes
from .python_block import PythonBlock

_START = pmt.intern("start_sample")


class FileSink(PythonBlock, gr.basic_block):
    """Writes and hashes the PDUs on its port `pdus`."""

    def __init__(self, file: IO[bytes] | None) -> None:
        super().__init__("aofdm_file_sink", None, None)
        self._file = file
        self.digest = hashlib.sha256()
        self.size = 0
        #: The first sample of each packet's frame.
        self.times = array("q")
        self.error: OSError | None = None
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self._take)

    def _take(self, message: Any) -> None:
        payload = pdu_bytes(message)
        self.digest.update(payload)
        self.size += len(payload)
        self.times.append(pmt.to_long(pmt.dict_ref(pmt.car(message), _START, pmt.PMT_NIL)))
        try:
            if self._file:
                self._file.write(payload)
        except OSError as error:
            self.error = error
