# SPDX-License-Identifier: GPL-3.0-or-later
"""What `aofdm decode` says of its results."""

from __future__ import annotations

from typing import Any

from ..formats.iq_file import IqFile


def summary(results: dict[str, Any]) -> str:
    text = "{frames_passed:,} frames decoded and {frames_failed:,} failed in {samples:,} samples; "
    if results["blocks_passed"]:
        text = (
            "{blocks_passed:,} code blocks decoded and {blocks_failed:,} failed in {frames:,} "
            "frames and {samples:,} samples; {packets:,} packets of "
        )
    text += "{payload_bytes:,} bytes, median SNR {snr_db:.1f} dB"
    return text.format(frames=results["frames_passed"] + results["frames_failed"], **results)


def cause_by_counts(failed: int, headers: int) -> str:
    if failed:
        return (
            f"{failed} were found, but they are too noisy or cut short, or none carries its "
            "allocation"
        )
    if headers:
        return f"{headers} were found, but none is for this user; give --user"
    return (
        "it holds no whole frame, or trials could not find its type (--format), rate "
        "(--link-rate), centre (--offset) or waveform (--fft-len, --cp-len, --nulls, --antennas)"
    )


def why_nothing(file: IqFile, waveform: Any, cause: object) -> ValueError:
    read_as = f"{file.datatype}, FFT {waveform.fft_len}, prefix {waveform.cp_len}"
    return ValueError(f"no frame was decoded from {file.path} (read as {read_as}): {cause}")
