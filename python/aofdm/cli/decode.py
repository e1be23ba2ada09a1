# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm decode`: the frames in a recording."""

from __future__ import annotations

import contextlib
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

import click
import numpy as np

from ..apps import decoding
from ..formats.channel_log import ChannelLog
from ..formats.iq_file import IqFile
from ..formats.writing import check_output, whole_file
from ..modem import Frame, Waveform
from . import options
from .options import PATH
from .progress import progress_bar


@click.command()
@click.argument("recording", type=PATH)
@click.option("--format", "datatype", metavar="TYPE", help="cf32, ci16, ci8, cu8, ci16_be ...")
@click.option("--sample-rate", type=float, metavar="HZ", help="For --record-channel.")
@click.option("--fft-len", type=int, metavar="N", help="[default: the metadata's, or 64]")
@click.option("--cp-len", type=int, metavar="N", help="[default: likewise, or a quarter]")
@options.antennas(None, "Transmit x receive, the latter interleaved. [default: likewise, or 1x1]")
@click.option("--user", type=click.IntRange(0, 31), default=0, metavar="K", help="[default: 0]")
@click.option("--out", type=PATH, help="Write the payloads, one after another.")
@click.option("--frames", type=PATH, help="Write a line of JSON for each frame.")
@click.option("--file", "sent_file", type=PATH, help="Write the file of `aofdm radio send`.")
@options.record_channel
@options.as_json
@options.force
def decode(
    recording: Path,
    datatype: str | None,
    sample_rate: float | None,
    fft_len: int | None,
    cp_len: int | None,
    antennas: tuple[int, int] | None,
    user: int,
    as_json: bool,
    force: bool,
    **outputs: Path | None,
) -> None:
    """Decode a SigMF RECORDING, or a file of raw samples.

    \b
    aofdm decode capture.sigmf-meta
    aofdm decode samples.bin --format ci16 --fft-len 256 --out payloads.bin
    """
    tx_antennas, rx_antennas = antennas or (None, None)
    file = IqFile(recording, datatype, rx_antennas)
    waveform = _waveform(file.metadata.waveform, fft_len, cp_len, tx_antennas)
    taken = [file.path, file.meta_path]
    for name, path in outputs.items():
        if path:
            check_output(path, force, taken, [".npz"] if name == "record_channel" else [])
            taken.append(path)
    for warning in file.warnings():
        click.echo(f"Warning: {warning}", err=True)

    receiver = decoding.demodulator(waveform, file.channels, user)
    receiver.set_probed(bool(outputs["record_channel"]))
    rate = file.metadata.sample_rate if sample_rate is None else sample_rate
    snrs_db, payload_bytes = [], 0
    with contextlib.ExitStack() as stack:
        drafts = {
            name: stack.enter_context(whole_file(path, force))
            for name, path in outputs.items()
            if path
        }
        writers = _writers(stack, drafts, waveform, file, rate)
        for frame in decoding.frames_in(_with_progress(file), receiver):
            if frame.crc_ok:
                snrs_db.append(frame.snr_db)
                payload_bytes += len(frame.payload)
                for write in writers:
                    write(frame)
        if not snrs_db:
            raise ValueError(_why_nothing(file, waveform, receiver.counts()))

    counts, snr_db = receiver.counts(), float(np.median(snrs_db))
    if as_json:
        results = {"version": 1, **counts, "payload_bytes": payload_bytes, "snr_db": snr_db}
        click.echo(json.dumps({**results, "warnings": file.warnings()}, indent=2))
    else:
        click.echo(
            f"{len(snrs_db):,} frames decoded and {counts['frames_failed']:,} failed in "
            f"{file.samples:,} samples; {payload_bytes:,} bytes, median SNR {snr_db:.1f} dB"
        )


def _waveform(stated: Any, fft_len: int | None, cp_len: int | None, antennas: int | None) -> Any:
    stated = stated or Waveform()
    antennas = antennas or stated.tx_antennas
    if fft_len is not None and fft_len != stated.fft_len:
        return options.waveform(fft_len, cp_len, antennas)
    cp_len = stated.cp_len if cp_len is None else cp_len
    if antennas != stated.tx_antennas:
        return Waveform(stated.fft_len, cp_len, antennas)
    return Waveform(stated.fft_len, cp_len, antennas, stated.guards, list(stated.pilot_carriers))


def _with_progress(file: IqFile) -> Iterator[np.ndarray]:
    done, long_enough = 0, file.samples > 50_000_000
    with progress_bar("decoding", file.samples if long_enough else None) as advance:
        for chunk in file.chunks():
            yield chunk
            done += chunk.shape[1]
            advance(done)


def _writers(
    stack: contextlib.ExitStack,
    drafts: dict[str, Path],
    waveform: Any,
    file: IqFile,
    sample_rate: float | None,
) -> list[Callable[[Any], Any]]:
    """Returns a function for each output file. Each takes the frames that passed their CRC."""
    writers: list[Callable[[Any], Any]] = []
    if "out" in drafts:
        payloads = stack.enter_context(drafts["out"].open("wb"))
        writers.append(lambda frame: payloads.write(frame.payload))
    if "frames" in drafts:
        lines = stack.enter_context(drafts["frames"].open("w"))
        writers.append(lambda frame: lines.write(_json_line(Frame(frame))))
    if "sent_file" in drafts:
        writers.append(stack.enter_context(decoding.recorded_file(drafts["sent_file"])))
    if "record_channel" in drafts:
        if sample_rate is None or not 0 < sample_rate < math.inf:
            raise ValueError("--record-channel needs a --sample-rate above 0")
        log = ChannelLog(waveform, file.channels, sample_rate)
        writers.append(lambda frame: log.add(frame, file.metadata.clock_at(frame.start_sample)))
        stack.push(lambda failed, *_: None if failed else log.save(drafts["record_channel"]))
    return writers


def _json_line(frame: Frame) -> str:
    names = ("start_sample", "number", "snr_db", "cfo_subcarriers", "clock_ppm", "code_rate")
    fields = {name: getattr(frame, name) for name in names}
    fields.update(bits=frame.bits.tolist(), payload_hex=frame.payload.hex())
    return json.dumps({"version": 1, **fields}) + "\n"


def _why_nothing(file: IqFile, waveform: Any, counts: dict[str, int]) -> str:
    cause = decoding.likely_cause(file, waveform)
    if cause is None and counts["frames_failed"]:
        cause = (
            f"{counts['frames_failed']} were found, but they are too noisy or cut short, or none "
            "carries its allocation"
        )
    read_as = f"{file.datatype}, FFT {waveform.fft_len}, prefix {waveform.cp_len}"
    cause = cause or "it holds no whole frame, or its format, rate or waveform is another"
    return f"no frame was decoded from {file.path} (read as {read_as}): {cause}"
