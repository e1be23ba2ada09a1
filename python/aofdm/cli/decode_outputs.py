# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that `aofdm decode` writes."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any, Callable

from ..apps import decoding
from ..apps.tuning import Tuning
from ..formats.channel_log import ChannelLog
from ..formats.frame_log import FrameLog
from ..formats.iq_file import IqFile
from ..formats.payload_log import PayloadLog


def output_writers(
    stack: contextlib.ExitStack,
    drafts: dict[str, Path],
    waveform: Any,
    file: IqFile,
    tuning: Tuning,
    sample_rate: float | None,
    user: int,
) -> list[decoding.Writer]:
    """Returns a function for each output file."""

    def start_on_link_clock(frame: Any) -> int:
        start_in_file = round(frame.start_sample * tuning.ratio)
        return round(file.metadata.clock_at(start_in_file) / tuning.ratio)

    def with_clock(add: Callable[[Any, int], object]) -> decoding.Writer:
        return lambda frame, _: frame and add(frame, start_on_link_clock(frame))

    writers: list[decoding.Writer] = []
    if "out" in drafts:
        payloads = stack.enter_context(drafts["out"].open("wb"))
        writers.append(lambda _, packets: payloads.writelines(packets))
    link_rate = sample_rate and sample_rate / tuning.ratio
    logged = waveform, user, link_rate, float(tuning.ratio)
    if "frame_log" in drafts:
        writers.append(with_clock(FrameLog(drafts["frame_log"], *logged).add))
    if "frames" in drafts:
        lines = PayloadLog(drafts["frames"], *logged)
        writers += [with_clock(lines.add), lines.add_packets]
    if "sent_file" in drafts:
        writers.append(stack.enter_context(decoding.recorded_file(drafts["sent_file"])))
    if "record_channel" in drafts:
        if link_rate is None:
            raise ValueError("--record-channel needs a --sample-rate above 0")
        log = ChannelLog(waveform, file.channels, link_rate)
        writers.append(with_clock(log.add))
        stack.push(lambda failed, *_: None if failed else log.save(drafts["record_channel"]))
    return writers
