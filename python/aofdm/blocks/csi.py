# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that pack channel state information (CSI) into reports, and unpack it."""

from __future__ import annotations

import secrets
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from ..arguments import waveform_of, whole
from ..feedback import report, snr_codec
from ..feedback.reporter import DEFAULT_REPORT_BYTES
from ..logs import RateLimitedLog
from .pdus import is_pdu, make_pdu, pdu_bytes
from .python_block import PythonBlock
from .stages import DEFAULT_FRAME_SYMBOLS

REPORT, USER, DUE = map(pmt.intern, ("report", "user", "due"))
_SNR, _SAMPLE = map(pmt.intern, ("snr", "sample"))

# After this many stale reports in a row, assume that the receiver restarted with the same ID.
_MOST_STALE = 64


class ChannelState(NamedTuple):
    """One user's linear SNR for each data subcarrier, with the PMT metadata of its message."""

    user: int
    snr: np.ndarray
    metadata: Any


class CsiReader:
    """Reads reports and PDUs of SNRs. It skips damaged messages and out-of-date reports."""

    def __init__(self, subcarriers: int) -> None:
        self._subcarriers = subcarriers
        self._newest: dict[int, tuple[int, int]] = {}
        self._stale = 0
        self.refused = RateLimitedLog()

    def read(self, message: Any) -> ChannelState | None:
        try:
            if is_pdu(message):
                return self._from_report(pdu_bytes(message), pmt.car(message))
            if is_pdu(message, pmt.is_f32vector):
                return self._from_snr(pmt.f32vector_elements(pmt.cdr(message)), pmt.car(message))
            raise ValueError("it is not a PDU of bytes or of floats")
        except (ValueError, RuntimeError, TypeError) as error:  # pmt raises all three
            self.refused.add(f"a report was ignored: {error}")
            return None

    def _from_report(self, data: bytes, metadata: Any) -> ChannelState | None:
        if not data:  # a receiver's answer to a transmitter in lockstep
            return None
        heard = report.Report.decode(data)
        self._check_size(heard.subcarriers)
        snr = snr_codec.decode(heard.packed_snr, heard.subcarriers)
        receiver, time = self._newest.get(heard.user, (None, 0))
        if receiver == heard.receiver and heard.time <= time and self._stale < _MOST_STALE:
            self._stale += 1
            return None
        self._newest[heard.user], self._stale = (heard.receiver, heard.time), 0
        metadata = pmt.dict_add(metadata, USER, pmt.from_long(heard.user))
        return ChannelState(heard.user, snr, metadata)

    def _from_snr(self, values: Any, metadata: Any) -> ChannelState:
        snr = np.array(values, float)
        self._check_size(len(snr))
        if not (np.isfinite(snr).all() and snr.min() >= 0):
            raise ValueError("its SNRs must be finite, and linear, not in dB")
        user = pmt.to_python(pmt.dict_ref(metadata, USER, pmt.from_long(0)))
        return ChannelState(whole("its user", user, 0, report.MAX_USERS - 1), snr, metadata)

    def _check_size(self, subcarriers: int) -> None:
        if subcarriers != self._subcarriers:
            raise ValueError(
                f"it describes {subcarriers} subcarriers, not {self._subcarriers}; "
                "both ends need the same waveform"
            )


class csi_encoder(PythonBlock, gr.sync_block):
    """Packs subcarrier SNRs into reports, and sends them on the message port `report`.

    An input item is float32 [data subcarrier]: the linear SNRs of one OFDM symbol. An SNR that is
    negative or NaN is reported as 0.

    Args:
        waveform: A `modem.Waveform`, or None for the default.
        interval_symbols: The number of OFDM symbols from one report to the next, 1 or more.
        user: The user who reports, from 0 to 31.
        report_bytes: The size limit of a report, from 64 to 8192. The SNRs are quantised more
            coarsely if a report would be longer.

    Raises:
        ValueError: If an argument is out of range.
    """

    def __init__(
        self,
        waveform: Any = None,
        interval_symbols: int = DEFAULT_FRAME_SYMBOLS,
        *,
        user: int = 0,
        report_bytes: int = DEFAULT_REPORT_BYTES,
    ) -> None:
        shape = waveform_of(waveform)
        super().__init__("aofdm_csi_encoder", [(np.float32, len(shape.data_carriers))], None)
        self._symbol_len = shape.symbol_len
        self._user = whole("user", user, 0, report.MAX_USERS - 1)
        self._room = whole("report_bytes", report_bytes, 64, 8192) - report.FIXED_BYTES
        self._encoder = snr_codec.SnrEncoder()
        self._identity = secrets.randbits(16)
        self._symbols = 0
        self.set_interval_symbols(interval_symbols)
        self.message_port_register_out(REPORT)

    def set_interval_symbols(self, interval_symbols: int) -> None:
        self._interval = whole("interval_symbols", interval_symbols, 1, 1 << 30)

    def work(self, input_items: Any, output_items: Any) -> int:
        rows, interval = input_items[0], self._interval
        for row in range(-self._symbols % interval, len(rows), interval):
            self._report(rows[row], (self._symbols + row) * self._symbol_len)
        self._symbols += len(rows)
        return len(rows)

    def _report(self, snr: np.ndarray, time: int) -> None:
        packed = self._encoder.encode(np.fmax(snr, 0), self._room)
        data = report.Report(self._user, self._identity, time, 0, 0, 0, 0, len(snr), packed)
        metadata = pmt.dict_add(pmt.make_dict(), USER, pmt.from_long(self._user))
        metadata = pmt.dict_add(metadata, _SAMPLE, pmt.from_long(time))
        self.message_port_pub(REPORT, make_pdu(data.encode(), metadata))


class csi_decoder(PythonBlock, gr.basic_block):
    """Unpacks reports from `csi_encoder` or `rx`, which arrive on the message port `report`.

    The port `snr` gives PDUs of float32 [data subcarrier], the linear SNRs, with `user` in the
    metadata. Damaged and out-of-date reports are skipped. `waveform` is a `modem.Waveform`, or None
    for the default; anything else raises ValueError.
    """

    def __init__(self, waveform: Any = None) -> None:
        super().__init__("aofdm_csi_decoder", None, None)
        self._reader = CsiReader(len(waveform_of(waveform).data_carriers))
        self.message_port_register_in(REPORT)
        self.message_port_register_out(_SNR)
        self.set_msg_handler(REPORT, self._handle)

    def _handle(self, message: Any) -> None:
        if state := self._reader.read(message):
            values = pmt.init_f32vector(len(state.snr), state.snr.tolist())
            self.message_port_pub(_SNR, pmt.cons(state.metadata, values))
