# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out why a recording gave no frame, by decoding parts of it in other ways."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _native
from ..formats.iq_file import CHUNK_SAMPLES, RAW_FORMATS, IqFile
from .tuning import Tuning
from .tuning_search import Given, find_tuning, trial

_TRIAL_CHUNKS = 8
_USUAL_FFT_LENS = (64, 128, 256, 512, 1024, 2048)


def diagnose(
    file: IqFile, waveform: Any, given: Given, sample_rate: float | None, user: int
) -> Tuning | str | None:
    """Returns a tuning that shows frames, or another cause in words, or None if neither is found.

    The tuning differs from `given` only if none that agrees with it shows a frame.
    """
    for first in _trial_starts(file):
        samples = _part(file, first)
        found = find_tuning(samples, waveform, given, sample_rate, user)
        if not found and given != Given():
            found = find_tuning(samples, waveform, Given(), sample_rate, user)
        # A BPSK frame may decode in a wrong format that keeps the signs of the samples. So all
        # readings are tried, and the one with the highest summed SNR is chosen.
        scores: dict[Tuning | str, float] = {}
        if found and not _is_two_antennas(samples, waveform, found[0], user):
            scores[found[0]] = found[1].passed_snr
        # At twice the link's rate, the even and the odd samples also decode as two antennas.
        is_oversampled = bool(scores and found and found[0].ratio > 1)
        for cause, other, shape in _other_readings(file, waveform):
            if not (is_oversampled and other.sample_bytes > file.sample_bytes):
                part = _part(other, first * file.sample_bytes // other.sample_bytes)
                if snr := trial(part, shape, given.tuning(), user).passed_snr:
                    # Another reading must be clearly better than a tuning.
                    scores[cause] = snr / 2
        if scores:
            return max(scores, key=scores.__getitem__)
    return None


def _trial_starts(file: IqFile) -> Iterator[int]:
    """The start, and then the strongest part, since a capture may begin before the signal."""
    yield 0
    with np.errstate(all="ignore"):
        powers = np.nan_to_num([chunk.var() for chunk in file.chunks()])
    strongest = int(powers.argmax())
    if strongest >= _TRIAL_CHUNKS - 1:
        yield (strongest - _TRIAL_CHUNKS // 2) * CHUNK_SAMPLES


def _part(file: IqFile, first_sample: int) -> np.ndarray:
    return np.hstack(list(itertools.islice(file.chunks(first_sample), _TRIAL_CHUNKS)))


def _is_two_antennas(samples: np.ndarray, waveform: Any, tuning: Tuning, user: int) -> bool:
    """Two interleaved antennas, read as one, show the signal twice, half the sample rate apart."""
    if len(samples) > 1 or tuning.ratio < 2:
        return False
    image = tuning._replace(offset=tuning.offset + 0.5)
    powers = [np.hstack(list(each.apply([samples]))).var() for each in (tuning, image)]
    # A transmitter's own images are far weaker than this.
    return powers[1] > powers[0] / 100 and trial(samples, waveform, image, user).headers > 0


def _other_readings(file: IqFile, waveform: Any) -> Iterator[tuple[str, IqFile, Any]]:
    """Yields each possible cause, with the file and the waveform that would then decode."""
    datatypes = (*RAW_FORMATS, "cf32_be", "ci16_be")
    for channels, datatype in itertools.product((file.channels, 3 - file.channels), datatypes):
        option = f"--format {datatype}"
        if channels != file.channels:
            option += f" --antennas {waveform.tx_antennas}x{channels}"
        with contextlib.suppress(ValueError):
            other = file.read_as(datatype, channels)
            yield f"it is mislabelled, and decodes with {option}", other, waveform
    for skipped in range(1, file.sample_bytes):
        cause = f"it begins inside a sample, and decodes without its first {skipped} bytes"
        with contextlib.suppress(ValueError):
            yield cause, file.read_as(file.datatype, file.channels, skipped), waveform
    for fft_len, share, antennas in itertools.product(_USUAL_FFT_LENS, (4, 8, 2), (1, 2)):
        option = f"--fft-len {fft_len} --cp-len {fft_len // share}"
        option += f" --antennas {antennas}x{file.channels}"
        shape = _native.Waveform(fft_len, fft_len // share, antennas)
        yield f"its waveform is another: it decodes with {option}", file, shape
