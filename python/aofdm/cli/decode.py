# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm decode`: the frames in a recording."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..apps import decoding
from ..apps.capture_diagnosis import diagnose
from ..apps.recorded_packets import RecordedPackets
from ..apps.tuning import Tuning, without_dc
from ..arq.heard_blocks import BlockCounts, any_passed
from ..formats.iq_file import IqFile
from ..formats.writing import check_output, whole_file
from ..modem import Waveform
from . import options
from .decode_outputs import output_writers
from .decode_text import cause_by_counts, summary, why_nothing
from .decode_tuning import as_fields, described, given_tuning, tuning_options
from .options import PATH
from .progress import progress_bar


@click.command()
@click.argument("recording", type=PATH)
@click.option("--format", "datatype", metavar="TYPE", help="cf32, ci16, ci8, cu8, ci16_be ...")
@tuning_options
@click.option("--fft-len", type=int, metavar="N", help="[default: the metadata's, or 64]")
@click.option("--cp-len", type=int, metavar="N", help="[default: likewise, or a quarter]")
@options.window_and_nulls
@options.antennas(None, "Transmit x receive, the latter interleaved. [default: likewise, or 1x1]")
@click.option("--user", type=click.IntRange(0, 31), default=0, metavar="K", help="[default: 0]")
@click.option("--out", type=PATH, help="Write the payloads, one after another.")
@click.option(
    "--frames", type=PATH, help="As --frame-log, but only frames that passed, with payloads."
)
@options.frame_log
@click.option("--file", "sent_file", type=PATH, help="Write the file of `aofdm radio send`.")
@options.record_channel
@options.as_json
@options.force
def decode(
    recording: Path,
    datatype: str | None,
    sample_rate: float | None,
    link_rate: float | None,
    freq: float | None,
    offset: float | None,
    swap_iq: bool | None,
    fft_len: int | None,
    cp_len: int | None,
    window_len: int | None,
    nulls: list[int] | None,
    antennas: tuple[int, int] | None,
    user: int,
    as_json: bool,
    force: bool,
    **outputs: Path | None,
) -> None:
    """Decode a RECORDING: SigMF, WAV, the output of File Meta Sink, or raw samples.

    If no frame decodes, the link's rate, its centre and the order of I and Q are searched for.

    \b
    aofdm decode capture.sigmf-meta
    aofdm decode capture.wav --link-rate 2e6 --freq 915e6
    aofdm decode samples.bin --format ci16 --fft-len 256 --out payloads.bin
    """
    tx_antennas, rx_antennas = antennas or (None, None)
    file = IqFile(recording, datatype, rx_antennas)
    waveform = _waveform(file.metadata.waveform, fft_len, cp_len, tx_antennas, window_len, nulls)
    taken = [file.path, file.meta_path]
    for name, path in outputs.items():
        if path:
            check_output(path, force, taken, [".npz"] if name == "record_channel" else [])
            taken.append(path)
    rate = file.metadata.sample_rate if sample_rate is None else sample_rate
    given = given_tuning(file, waveform, rate, link_rate, freq, offset, swap_iq)
    warnings = file.warnings()
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)

    def decode_with(tuning: Tuning) -> dict[str, Any]:
        return _decode(file, waveform, tuning, rate, user, outputs, force)

    try:
        results = decode_with(given.tuning())
    except _NoFrame as nothing:
        found = diagnose(file, waveform, given, rate, user)
        if not isinstance(found, Tuning) or found == given.tuning():
            cause = found if isinstance(found, str) else nothing
            raise why_nothing(file, waveform, cause) from None
        finding = f"a trial shows that the recording {described(found, rate)}"
        if any(stated not in (None, value) for stated, value in zip(given, found)):
            raise why_nothing(file, waveform, f"the options do not fit; {finding}") from None
        try:
            results = decode_with(found)
        except _NoFrame as still_nothing:
            raise why_nothing(file, waveform, f"{finding}; even so, {still_nothing}") from None
        warnings.append(f"{finding}; it was decoded that way")
        click.echo(f"Warning: {warnings[-1]}", err=True)

    if as_json:
        click.echo(json.dumps({"version": 1, **results, "warnings": warnings}, indent=2))
    else:
        click.echo(summary(results))


class _NoFrame(Exception):
    """Nothing passed its CRC. The text is the cause, as far as the counts show it."""


def _decode(
    file: IqFile,
    waveform: Any,
    tuning: Tuning,
    sample_rate: float | None,
    user: int,
    outputs: dict[str, Path | None],
    force: bool,
) -> dict[str, Any]:
    """Decodes the whole file, writes the outputs, and returns the results for --json."""
    receiver = decoding.demodulator(waveform, file.channels, user)
    receiver.set_probed(any(outputs[name] for name in ("record_channel", "frames", "frame_log")))
    snrs_db, headers, totals = [], 0, {"packets": 0, "payload_bytes": 0}
    recorded, blocks = RecordedPackets(), BlockCounts()
    with contextlib.ExitStack() as stack:
        drafts = {
            name: stack.enter_context(whole_file(path, force))
            for name, path in outputs.items()
            if path
        }
        writers = output_writers(stack, drafts, waveform, file, tuning, sample_rate, user)

        def give(frame: Any, packets: list[bytes]) -> None:
            totals["packets"] += len(packets)
            totals["payload_bytes"] += sum(map(len, packets))
            for write in writers:
                write(frame, packets)

        chunks = _with_progress(file)
        chunks = without_dc(chunks, tuning.ratio) if tuning.offset else chunks
        for frame in decoding.frames_in(tuning.apply(chunks), receiver):
            headers += 1
            blocks.add(frame)
            if any_passed(frame):
                snrs_db.append(frame.snr_db)
            give(frame, recorded.take(frame))
        give(None, recorded.flush())
        counts = {**receiver.counts(), **blocks.as_status(), "samples": file.samples}
        if not snrs_db:
            raise _NoFrame(cause_by_counts(counts["frames_failed"], headers))
    snr_db = float(np.median(snrs_db))
    return {**counts, **totals, "snr_db": snr_db, **as_fields(tuning, sample_rate)}


def _waveform(
    stated: Any,
    fft_len: int | None,
    cp_len: int | None,
    antennas: int | None,
    window_len: int | None,
    nulls: list[int] | None,
) -> Any:
    stated = stated or Waveform()
    antennas = antennas or stated.tx_antennas
    if fft_len is not None and fft_len != stated.fft_len:
        return options.waveform(fft_len, cp_len, antennas, window_len, nulls)
    cp_len = stated.cp_len if cp_len is None else cp_len
    window_len = stated.window_len if window_len is None else window_len
    if antennas != stated.tx_antennas or nulls is not None:
        nulls = stated.nulls if nulls is None else nulls
        return options.waveform(stated.fft_len, cp_len, antennas, window_len, nulls)
    plan = stated.guards, list(stated.pilot_carriers), window_len, stated.nulls
    return Waveform(stated.fft_len, cp_len, antennas, *plan)


def _with_progress(file: IqFile) -> Iterator[np.ndarray]:
    done, long_enough = 0, file.samples > 50_000_000
    with progress_bar("decoding", file.samples if long_enough else None) as advance:
        for chunk in file.chunks():
            yield chunk
            done += chunk.shape[1]
            advance(done)
