# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that `aofdm decode` writes."""

from __future__ import annotations

import contextlib
import json
from pathlib import Path
from typing import Any, Callable

from ..apps import decoding
from ..apps.tuning import Tuning
from ..formats.channel_log import ChannelLog
from ..formats.iq_file import IqFile
from ..modem import Frame


def output_writers(
    stack: contextlib.ExitStack,
    drafts: dict[str, Path],
    waveform: Any,
    file: IqFile,
    tuning: Tuning,
    sample_rate: float | None,
) -> list[Callable[[Any], Any]]:
    """Returns a function for each output file. Each takes the frames that passed their CRC."""

    def start_in_file(frame: Any) -> int:
        return round(frame.start_sample * tuning.ratio)

    def start_on_link_clock(frame: Any) -> int:
        return round(file.metadata.clock_at(start_in_file(frame)) / tuning.ratio)

    writers: list[Callable[[Any], Any]] = []
    if "out" in drafts:
        payloads = stack.enter_context(drafts["out"].open("wb"))
        writers.append(lambda frame: payloads.write(frame.payload))
    if "frames" in drafts:
        lines = stack.enter_context(drafts["frames"].open("w"))
        writers.append(lambda frame: lines.write(_json_line(Frame(frame), start_in_file(frame))))
    if "sent_file" in drafts:
        writers.append(stack.enter_context(decoding.recorded_file(drafts["sent_file"])))
    if "record_channel" in drafts:
        if sample_rate is None:
            raise ValueError("--record-channel needs a --sample-rate above 0")
        log = ChannelLog(waveform, file.channels, sample_rate / tuning.ratio)
        writers.append(lambda frame: log.add(frame, start_on_link_clock(frame)))
        stack.push(lambda failed, *_: None if failed else log.save(drafts["record_channel"]))
    return writers


def _json_line(frame: Frame, start_sample: int) -> str:
    names = ("start_sample", "number", "snr_db", "cfo_subcarriers", "clock_ppm", "code_rate")
    fields = {name: getattr(frame, name) for name in names}
    fields.update(
        start_sample=start_sample, bits=frame.bits.tolist(), payload_hex=frame.payload.hex()
    )
    return json.dumps({"version": 1, **fields}) + "\n"
