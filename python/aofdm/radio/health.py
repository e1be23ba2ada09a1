# SPDX-License-Identifier: GPL-3.0-or-later
"""Diagnoses a radio link from the change between two statuses of its transceiver."""

from __future__ import annotations

import functools
from typing import Any

from ..diagnosis import failed_algorithm, no_reports, reception_problems

Status = dict[str, Any]

_MOST_CLIPPED_SHARE = 1e-4
_SLOW_HOST = ("overflows", "underflows", "late_bursts", "lags")


def _increase(before: Status, after: Status, *path: str) -> Any:
    for key in path:
        before, after = before[key], after[key]
    return after - before  # type: ignore[operator]


def problems(
    before: Status, after: Status, waveform: Any, transmits: bool, receives: bool
) -> list[str]:
    """Returns what went wrong between the two statuses, with the most basic problem first."""

    increase = functools.partial(_increase, before, after)
    if not increase("air_s"):
        return ["no samples: the radio has stopped streaming"]
    found = []
    if increase("clipped") > _MOST_CLIPPED_SHARE * increase("rx", "samples"):
        found.append("clipping: lower a gain, or add attenuation")
    if increase("reference_faults"):
        found.append("reference not locked: check the 10 MHz cable")
    if any(map(increase, _SLOW_HOST)):
        found.append("host too slow: lower the sample rate")
    if increase("sequence_errors"):
        found.append("packets lost on the way to the radio: check its cable and the network")
    heard = increase("frames_heard")
    failed = increase("rx", "frames_failed") + increase("rx", "headers_failed")
    # With HARQ, many frames have a failed block by design.
    failed -= increase("frames_partial")
    if receives and not heard and increase("echoes"):
        found.append("frames bear this node's own address: give the two ends different ones")
    elif receives and not heard and increase("frames_foreign"):
        found.append("frames are for another node: check the addresses")
    elif receives:
        checks = "the frequency and the clocks, the sample rate, the antenna port and the gains"
        found += reception_problems(
            heard, failed, waveform, checks, after.get("other_signal", False)
        )
    if transmits and (heard or not receives) and not increase("tx", "reports_used"):
        found.append(no_reports("the other end does not hear this one"))
    if increase("tx", "algorithm_failures"):
        found.append(failed_algorithm(after["tx"]["algorithm_failures"]))
    return found


def status_line(
    before: Status, after: Status, waveform: Any, transmits: bool, receives: bool
) -> str:
    parts = []
    seconds, tx, rx = _increase(before, after, "air_s"), after["tx"], after["rx"]
    if receives and seconds:
        if after["bytes_delivered"]:
            megabits = 8e-6 * _increase(before, after, "bytes_delivered")
            parts.append(f"in {megabits / seconds:.2f} Mbit/s")
        if _increase(before, after, "frames_heard"):
            parts.append(f"SNR {rx['snr_db']:.0f} dB")
        if after["peak_dbfs"] is not None:
            parts.append(f"peak {after['peak_dbfs']:.0f} dBFS")
    if transmits and tx["bits"] is not None:
        parts.append(f"out {tx['bits'].mean():.1f} bits per subcarrier, code {tx['code_rate']}")
    if after["tuning_correction_hz"]:
        parts.append(f"tuning corrected by {after['tuning_correction_hz'] / 1e3:+.0f} kHz")
    for key in (*_SLOW_HOST, "sequence_errors"):
        if after[key]:
            parts.append(f"{key.replace('_', ' ')} {after[key]}")
    found = problems(before, after, waveform, transmits, receives)
    # One line has room for only the first sentence of each.
    return " | ".join([problem.partition(". ")[0] for problem in found] + parts)
