# SPDX-License-Identifier: GPL-3.0-or-later
"""The allowed numbers of bits, and the rounding that the published algorithms share."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import _native

# Rounding in a sum must not cost a bit that fits exactly.
ROUNDING = 1 + 1e-13


class Levels(NamedTuple):
    """The allowed modulations. Level i carries bits[i] and needs the linear SNR snr[i].

    Both arrays are in rising order.
    """

    bits: np.ndarray
    snr: np.ndarray

    def nearest(self, real_bits: np.ndarray) -> np.ndarray:
        """The level of round(b), in the papers' terms."""
        return np.searchsorted((self.bits[1:] + self.bits[:-1]) / 2, real_bits)

    def supported_bits(self, snr: np.ndarray) -> np.ndarray:
        """Returns log2(1 + snr), with an interpolated correction that is exact at each level."""
        rate = np.log2(1 + snr)
        knots = np.log2(1 + self.snr)
        return rate + np.interp(rate, knots, self.bits - knots)

    def snr_for(self, real_bits: Any) -> Any:
        """Returns the SNR that real bits need: the inverse of `supported_bits`."""
        return np.expm1(np.interp(real_bits, self.bits, np.log1p(self.snr)))

    def by_bits(self) -> np.ndarray:
        required_snr = np.zeros(self.bits[-1] + 1)
        required_snr[self.bits] = self.snr
        return required_snr


def gap_levels(bits: list[int]) -> Levels:
    """b bits need 2**b - 1, on SNRs already divided by the gap."""
    return Levels(np.array(bits), 2.0 ** np.array(bits) - 1)


def least_power_levels(snr: np.ndarray, levels: Levels, total_bits: int) -> np.ndarray:
    table = _native.loading.LevelTable(levels.bits.tolist(), levels.by_bits())
    scaled = np.maximum(snr / snr.max(), _native.loading.MIN_SNR)
    bits, _, _ = _native.loading.minimize_power(scaled, total_bits, table, None, None)
    return np.searchsorted(levels.bits, bits)


def meet_total(
    snr: np.ndarray, levels: Levels, total_bits: int, real_bits: np.ndarray
) -> np.ndarray:
    """Round, then raise those rounded down the most, or lower those rounded up the most."""
    level = levels.nearest(real_bits)
    while missing := total_bits - int(levels.bits[level].sum()):
        sign = np.sign(missing)
        moved = np.clip(level + sign, 0, len(levels.bits) - 1)
        step = abs(levels.bits[moved] - levels.bits[level])
        able = np.flatnonzero((step > 0) & (step <= abs(missing)))
        if able.size == 0:
            return close_remainder(snr, levels, total_bits, level)
        # Distance past the middle of the step: for steps of one bit, the order of b - round(b).
        priority = sign * (real_bits - levels.bits[level])[able] - step[able] / 2
        order = np.argsort(-priority, kind="stable")
        # A subcarrier more than one bit behind the first waits until the first has moved again.
        queue = able[order[priority[order] >= priority.max() - 1]]
        chosen = queue[np.cumsum(step[queue]) <= abs(missing)]
        level[chosen] = moved[chosen]
    return level


def close_remainder(
    snr: np.ndarray, levels: Levels, total_bits: int, level: np.ndarray
) -> np.ndarray:
    """Meet a total that no single step reaches, by loading a few subcarriers again, exactly.

    Only uneven levels need this, and the papers do not cover them.
    """
    # From the middle of the range, where there is room in both directions.
    order = np.argsort(abs(2 * level - (len(levels.bits) - 1)), kind="stable")
    count = 2
    while count < len(level):
        few, rest = order[:count], order[count:]
        try:
            share = total_bits - int(levels.bits[level[rest]].sum())
            level[few] = least_power_levels(snr[few], levels, share)
            return level
        except ValueError:
            count *= 2
    return least_power_levels(snr, levels, total_bits)
