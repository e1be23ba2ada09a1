# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes the frames in a recording, and finds the likely cause when there are none."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Callable

import numpy as np

from .. import _native
from ..arq.selective_repeat import Inbox
from ..formats.iq_file import RAW_FORMATS, IqFile
from ..mac.envelope import Envelope, Reassembler
from ..modem.receiver import native_detector
from .file_transfer import FileReceiver

_TRIAL_CHUNKS = 8
_USUAL_FFT_LENS = (64, 128, 256, 512, 1024, 2048)


def demodulator(waveform: Any, channels: int, user: int) -> Any:
    return _native.Demodulator(waveform, channels, native_detector("exact"), user)


def frames_in(chunks: Iterable[np.ndarray], receiver: Any) -> Iterator[Any]:
    """Yields each frame whose header was decoded, also if its CRC failed."""
    for chunk in chunks:
        yield from receiver.process(chunk)
    yield from receiver.flush()


def likely_cause(file: IqFile, waveform: Any) -> str | None:
    """Explains why a file gave no frame, or returns None.

    It decodes the start of the file with other formats, byte offsets and waveforms, and names the
    options that work best.
    """

    def score(trial: IqFile, shape: Any, skip_bytes: int = 0) -> float:
        chunks = itertools.islice(trial.chunks(skip_bytes), _TRIAL_CHUNKS)
        frames = frames_in(chunks, demodulator(shape, trial.channels, 0))
        return sum(10 ** (frame.snr_db / 10) for frame in frames if frame.crc_ok)

    # A BPSK frame may decode in a wrong format that keeps the signs of the samples. So all options
    # are tried, and the one with the highest summed SNR is chosen.
    scores = {}
    datatypes = (*RAW_FORMATS, "cf32_be", "ci16_be")
    for channels, datatype in itertools.product((file.channels, 3 - file.channels), datatypes):
        option = f"--format {datatype}"
        if channels != file.channels:
            option += f" --antennas {waveform.tx_antennas}x{channels}"
        with contextlib.suppress(ValueError):
            trial = IqFile(file.meta_path or file.path, datatype, channels)
            scores[f"it is mislabelled, and decodes with {option}"] = score(trial, waveform)
    for skipped in range(1, file.sample_bytes):
        cause = f"it begins inside a sample, and decodes without its first {skipped} bytes"
        scores[cause] = score(file, waveform, skipped)
    for fft_len, share, antennas in itertools.product(_USUAL_FFT_LENS, (4, 8, 2), (1, 2)):
        option = f"--fft-len {fft_len} --cp-len {fft_len // share}"
        option += f" --antennas {antennas}x{file.channels}"
        shape = _native.Waveform(fft_len, fft_len // share, antennas)
        scores[f"its waveform is another: it decodes with {option}"] = score(file, shape)
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else None


@contextlib.contextmanager
def recorded_file(path: Path) -> Iterator[Callable[[Any], None]]:
    """Yields a function that takes frames, and writes the file that a node sent in them."""
    inbox: Inbox[tuple[bytes, Envelope]] = Inbox()
    reassembler = Reassembler()

    def take(frame: Any) -> None:
        envelope = Envelope.decode(frame.payload)
        if envelope and frame.link_header:
            heard = frame.link_header, envelope
            for due in inbox.take(frame.link_header, envelope.pieces, heard):
                for packet in reassembler.take(*due):
                    receiver.take(packet)

    with path.open("wb") as file:
        receiver = FileReceiver(file)
        yield take
        if not receiver.advance():
            raise ValueError("the recording does not hold a whole file from `aofdm radio send`")
