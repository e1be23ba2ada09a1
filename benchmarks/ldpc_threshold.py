# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits the LDPC decoder's threshold in fec.information.py, and shows the present errors.

Blocks go through white noise and the modem's demapper, with the codeword's first bits on the most
reliable bits of the constellation. The SNR steps down after a success and up after a failure, and a
logistic curve is fitted to the outcomes.
"""

from __future__ import annotations

import click
import numpy as np
from gnuradio.aofdm import _native
from gnuradio.aofdm.adaptation.modes import MODULATIONS
from gnuradio.aofdm.fec import information
from scipy.optimize import minimize
from scipy.special import logit

LENGTHS = (96, 192, 400, 832, 1600, 3200, 4400, 8032)
RATES = np.array([1 / 5, 0.26, 1 / 3, 0.42, 1 / 2, 0.6, 0.66, 0.7, 3 / 4, 0.8, 0.85, 0.9, 14 / 15])
ORDERS = (2, 4, 6, 8)
GRID_DB = np.arange(-15, 30, 0.05)
SETTLING = 40


def logistic_fit(given: np.ndarray, passed: np.ndarray) -> tuple[float, float]:
    """The centre and the width with the greatest likelihood."""
    mean, scale, signs = given.mean(), given.std(), 2.0 * passed - 1
    scaled = (given - mean) / scale
    fit = minimize(lambda p: np.logaddexp(0, -signs * (scaled - p[0]) * p[1]).sum(), [0, 1])
    return mean + scale * fit.x[0], scale / fit.x[1]


def measure(k: int, rate: float, order: int, blocks: int) -> tuple[float, float]:
    random, n = np.random.default_rng([k, round(1000 * rate), order]), round(k / rate)
    message, symbols = random.integers(2, size=k), -(-n // order)
    planes = np.resize(_native.ldpc_encode(message, n), (order, symbols))
    sent = _native.constellation(order)[(1 << np.arange(order)) @ planes]
    curve = 1 - information.missing_information(GRID_DB)[order] / order
    step = 0.7 / np.sqrt(n * rate * (1 - rate))
    place, given, passed = logit(rate) + 0.25, [], []
    for block in range(-SETTLING, blocks):
        given.append(1 / (1 + np.exp(-place)))
        snr = 10 ** (np.interp(given[-1], curve, GRID_DB) / 10)
        noise = random.standard_normal(2 * symbols, np.float32).view(np.complex64)
        soft = _native.demap(order, sent + noise / np.float32(2 * snr) ** 0.5, snr)
        bits, valid = _native.ldpc_decode(soft.reshape(symbols, order).T.ravel()[:n], k, 20)
        passed.append(valid and np.array_equal(bits, message))
        place += (-step if passed[-1] else step) * (4 if block < -SETTLING // 2 else 2)
    return logistic_fit(np.array(given[SETTLING:]), np.array(passed[SETTLING:]))


def to_db(order: int, per_bit: np.ndarray) -> np.ndarray:
    return np.interp(per_bit, 1 - information.missing_information(GRID_DB)[order] / order, GRID_DB)


@click.command(help=__doc__)
@click.option("--blocks", default=400, show_default=True, help="For each point.")
def main(blocks: int) -> None:
    # Each of these is [length, rate, order].
    centre, width = np.full((2, len(LENGTHS), len(RATES), len(ORDERS)), np.nan)
    model = np.array([information.ldpc_threshold(k, RATES) for k in LENGTHS])
    for i, j, m in np.ndindex(centre.shape):
        if model[i, 0, j] < 1:
            centre[i, j, m], width[i, j, m] = measure(LENGTHS[i], RATES[j], ORDERS[m], blocks)

    # A link takes a lower order before it takes a rate under 1/2, so those points are left out.
    graph_1 = np.array([information.uses_graph_1(k, RATES) for k in LENGTHS])
    repeats = graph_1 & (RATES < information.GRAPH_1_LOWEST_RATE)
    usual = (RATES[:, None] >= 1 / 2) | (np.array(ORDERS) == 2)
    lengths, rates, _ = fitted = np.nonzero(np.isfinite(centre) & usual & ~repeats[..., None])
    terms = np.array([information.gap_terms(k, RATES, graph_1[i]) for i, k in enumerate(LENGTHS)])
    factors = np.linalg.lstsq(terms[lengths, rates], centre[fitted] - RATES[rates], rcond=None)[0]
    spreads = np.array([information.spread(k, RATES) for k in LENGTHS])
    print(f"GAP_FACTORS = {factors.round(4).tolist()}")
    print(f"WIDTH_FACTOR = {np.mean(width[fitted] / spreads[lengths, rates]):.2f}")

    print("\nThe decoder beside the present model, from 832 bits on")
    print(f"{'':8}{'more SNR needed, dB':^32}{'width over the model':^32}")
    print(f"{'rate':8}" + "".join(f"{MODULATIONS[order - 1]:>8}" for order in 2 * ORDERS))
    long = np.array(LENGTHS) >= 832
    errors = np.stack(
        [
            to_db(order, centre[..., m]) - to_db(order, model[:, 0])
            for m, order in enumerate(ORDERS)
        ],
        axis=-1,
    )
    table = np.hstack([errors[long].mean(0), (width / model[:, 1, :, None])[long].mean(0)])
    for rate, row in zip(RATES, table):
        print(f"{rate:<8.2f}" + "".join(f"{value:8.2f}" for value in row))
    print("\nThe rms error in dB for QPSK, and for all orders from rate 1/2 on")
    for k, error in zip(LENGTHS, errors):
        print(f"{k:6} bits {np.sqrt(np.nanmean(error[usual] ** 2)):6.2f}")


if __name__ == "__main__":
    main()
