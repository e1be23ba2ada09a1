# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP's 10 MHz reference and its pulse per second (PPS), on each of its motherboards."""

from __future__ import annotations

import time
from typing import Any, Callable

from .device_settings import UnsupportedSetting

_LOCK_TIMEOUT_S = 2.0
_PULSE_TIMEOUT_S = 5.0
# These time sources give no pulse from outside. A MIMO cable carries the time itself.
_WITHOUT_PULSE = ("", "none", "internal", "mimo")


def select_sources(usrp: Any, clock_source: str | None, time_source: str | None) -> None:
    boards = usrp.get_num_mboards()
    for what, given, select in (
        ("clock", clock_source, usrp.set_clock_source),
        ("time", time_source, usrp.set_time_source),
    ):
        names = [name.strip() for name in given.split(",")] if given else []
        if len(names) not in (0, 1, boards):
            raise UnsupportedSetting(
                f"it has {boards} motherboard(s), but {len(names)} {what} sources are given"
            )
        for board, name in enumerate(names * boards if len(names) == 1 else names):
            select(name, board)
    if boards > 1 and (
        all(usrp.get_clock_source(board) == "internal" for board in range(boards))
        or all(usrp.get_time_source(board) in _WITHOUT_PULSE[:-1] for board in range(boards))
    ):
        raise UnsupportedSetting(
            f"its {boards} motherboards must share a clock and a time; give --clock-source and "
            "--time-source, such as external"
        )


def unlocked_boards(usrp: Any) -> list[int]:
    """The motherboards that should follow a reference from outside, but do not."""
    unlocked = []
    for board in range(usrp.get_num_mboards()):
        source = usrp.get_clock_source(board)
        sensor = "mimo_locked" if source == "mimo" else "ref_locked"
        is_checked = source != "internal" and sensor in usrp.get_mboard_sensor_names(board)
        if is_checked and not usrp.get_mboard_sensor(sensor, board).to_bool():
            unlocked.append(board)
    return unlocked


def wait_for_lock(usrp: Any) -> None:
    if not _comes_true(lambda: not unlocked_boards(usrp), _LOCK_TIMEOUT_S):
        raise UnsupportedSetting(
            f"motherboard {min(unlocked_boards(usrp), default=0)} does not lock to its reference; "
            "check the 10 MHz cable"
        )


def align_times(usrp: Any) -> None:
    """Sets the time of every motherboard to 0 on the same pulse, if a pulse comes from outside."""
    from gnuradio import uhd

    boards = range(usrp.get_num_mboards())
    pulsed = [board for board in boards if usrp.get_time_source(board) not in _WITHOUT_PULSE]
    if not pulsed:
        return

    def last_pulse_s(board: int) -> float:
        return float(usrp.get_time_last_pps(board).get_real_secs())

    def require(holds: Callable[[], bool], board: int) -> None:
        if not _comes_true(holds, _PULSE_TIMEOUT_S):
            raise UnsupportedSetting(f"motherboard {board} gets no PPS; check that cable")

    # Just after a pulse, there is a whole second in which to reach every motherboard.
    before_s = last_pulse_s(pulsed[0])
    require(lambda: last_pulse_s(pulsed[0]) != before_s, pulsed[0])
    usrp.set_time_next_pps(uhd.time_spec(0))
    # What a motherboard latches on that pulse may be its old time, so wait for the one after.
    require(lambda: round(last_pulse_s(pulsed[0]), 3) != 1, pulsed[0])
    require(lambda: round(last_pulse_s(pulsed[0]), 3) == 1, pulsed[0])
    for board in pulsed[1:]:
        if abs(last_pulse_s(board) - last_pulse_s(pulsed[0])) > 1e-6:
            raise UnsupportedSetting(f"motherboard {board} gets no PPS; check that cable")


def time_s(usrp: Any) -> float:
    return float(usrp.get_time_now().get_real_secs())


def check_time_runs(usrp: Any, before_s: float) -> None:
    """UHD can also open SoapySDR's radios, and some of those ignore the times of bursts."""
    if not _comes_true(lambda: time_s(usrp) != before_s, _PULSE_TIMEOUT_S):
        raise UnsupportedSetting(
            "it has no clock for timed bursts; open it through SoapySDR, with a driver and no type"
        )


def _comes_true(holds: Callable[[], bool], timeout_s: float) -> bool:
    deadline = time.monotonic() + timeout_s
    while not holds():
        if time.monotonic() > deadline:
            return holds()
        time.sleep(0.01)
    return True
