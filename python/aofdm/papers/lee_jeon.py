# SPDX-License-Identifier: GPL-3.0-or-later
"""Lee and Jeon's claims, and their example of a loaded channel."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .. import channel, loading, modem
from ..plots import new_figure
from ..sweep import Estimate, Results
from ..sweep.estimates import difference
from .claims import (
    TOLERANCE_DB,
    Claim,
    Stated,
    about_db,
    gain_db,
    in_db,
    over,
    scaled,
    under,
    within_factor,
)

TITLE = "Lee and Jeon: least power, and subcarriers for several users"

_TARGETS = (1e-3, 1e-4, 1e-5)
_TABLE_3 = {
    "hughes_hartogs": (22.6542, 31.1316, 39.7202),
    "chow": (28.4393, 37.3849, 46.2569),
    "lee_jeon": (23.3273, 31.6729, 40.1322),
}
_SLIGHTLY = Stated("slight", 0, TOLERANCE_DB)
_SAME_POWER = "same power in each frame"
_NOT_DB = (
    "The table is labelled dB but fits linear power per bit, and 5.1 is a difference of those."
)


def claims(results: Mapping[str, Results]) -> Iterator[Claim]:
    for bits in (4, 6):
        ours, greedy, chow = (
            results["lee-jeon-2"].curve(name, mean_bits=bits)
            for name in ("lee_jeon", "hughes_hartogs", "chow")
        )
        at = f"{128 * bits} bits, at a BER of 1e-3, dB"
        loss = gain_db(ours, greedy, 1e-3)
        yield Claim("fig. 2", f"loss against Hughes-Hartogs, {at}", under(TOLERANCE_DB), loss)
        yield Claim("fig. 2", f"gain over Chow, {at}", over(0), gain_db(chow, ours, 1e-3))
    yield from _table_3(results["lee-jeon-table-3"])
    yield from _assignment(results)


def _assignment(results: Mapping[str, Results]) -> Iterator[Claim]:
    """Figures 3 and 4, on the paper's SNR: the power that the frames need on average."""

    def gap(scheme: str, worse: str, better: str) -> Estimate:
        power = results["lee-jeon-3-4-power"].curve(scheme, "power")
        return difference(in_db(power.at(worse)), in_db(power.at(better)))

    wong, ours, acg = map(results["lee-jeon-3"].curve, ("wong", "lee_jeon", "acg"))
    for what, names, curves in (
        ("loss against Wong", ("lee_jeon", "matching"), (ours, wong)),
        ("gain over ACG", ("acg", "lee_jeon"), (acg, ours)),
    ):
        beside = ((_SAME_POWER, gain_db(*curves, 1e-3)),)
        measured = gap("16 users, 16-QAM", *names)
        yield Claim("fig. 3", f"{what} at 1e-3, dB", over(0), measured, beside=beside)
    for users in ("16 users", "32 users"):
        ours, wong = (results["lee-jeon-4"].curve(f"{a}, {users}") for a in ("lee_jeon", "wong"))
        beside = ((f"{_SAME_POWER}, free shares", gain_db(ours, wong, 1e-3)),)
        what, measured = (
            f"loss against Wong at 1e-3, {users}, dB",
            gap(users, "lee_jeon", "matching"),
        )
        yield Claim("fig. 4", what, _SLIGHTLY, measured, beside=beside)


def _table_3(table: Results) -> Iterator[Claim]:
    excess = {name: in_db(table.curve(name, "excess_power").at(1e-3)) for name in _TABLE_3}
    loss = difference(excess["lee_jeon"], excess["hughes_hartogs"])
    yield Claim("table 3", "power above Hughes-Hartogs', dB", under(0.7), loss)
    saving = difference(excess["chow"], excess["lee_jeon"])
    yield Claim("table 3", "power below Chow's, dB", about_db(5.1), saving, _NOT_DB)
    power = table.curve("lee_jeon", "power")
    step = difference(in_db(power.at(1e-4)), in_db(power.at(1e-3)))
    reason = "The paper's own eq. 5 fixes this step, so the table cannot be in dB."
    yield Claim("table 3", "more power for 1e-4 than for 1e-3, dB", about_db(8.3), step, reason)
    for name, row in _TABLE_3.items():
        for target, stated in zip(_TARGETS, row):
            per_bit = scaled(table.curve(name, "power").at(target), 1 / 4)
            what = f"{name} at {target:.0e}, read as linear power per bit".replace("e-0", "e-")
            yield Claim("table 3", what, within_factor(stated, 10 ** (TOLERANCE_DB / 10)), per_bit)


def figure_1() -> Any:
    response = channel.Channel("indoor", waveform=modem.Waveform(128, 32)).frequency_response()
    gain = np.fft.fftshift(loading.summed_gain(response))
    gap_db = loading.snr_gap_db(1e-3, "lee_jeon")
    chosen = loading.minimize_power(gain, 512, gap_db, algorithm="lee_jeon")
    figure = new_figure(6.5, 5)
    panels = {"Gain (dB)": 10 * np.log10(gain), "Bits": chosen.bits, "Power / noise": chosen.power}
    for axes, (label, values) in zip(figure.subplots(3, sharex=True), panels.items()):
        axes.step(np.arange(len(gain)), values, where="mid")
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
    axes.set_xlabel("Subcarrier")
    figure.suptitle("Lee and Jeon, figure 1: 512 bits on one channel", fontsize=11)
    return figure
