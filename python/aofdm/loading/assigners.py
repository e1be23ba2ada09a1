# SPDX-License-Identifier: GPL-3.0-or-later
"""Algorithms that give each subcarrier to one user.

Each takes snr[user, subcarrier], in which every user has some channel, and returns the owner of
each subcarrier. `shares` counts each user's subcarriers and adds up to their number.
"""

from __future__ import annotations

import heapq

import numpy as np

from .levels import Levels


def lee_jeon(
    snr: np.ndarray, shares: np.ndarray, required_snr: float, threshold: float
) -> np.ndarray:
    """Lee and Jeon's section IV. `required_snr` is f(b_avg) in their eq. 10."""
    gain = snr / snr.mean(axis=1, keepdims=True)  # step 1
    owner = np.full(snr.shape[1], -1)
    room = shares.copy()

    def give(n: int, user: np.intp) -> None:
        owner[n] = user
        room[user] -= 1
        if room[user] == 0:
            gain[user] = -1  # this user has all its subcarriers

    for n, gains in enumerate(gain.T):  # step 2
        if np.count_nonzero(gains > threshold) < 2:
            give(n, np.argmax(gains))

    waived = np.flatnonzero(owner < 0)
    # Eq. 10, summed over the subcarriers that are still waived. The user with the least expected
    # throughput from them has priority.
    rate = np.log2(1 + required_snr * np.maximum(gain[:, waived], 0))
    throughput = np.cumsum(rate[:, ::-1], axis=1)[:, ::-1]
    for i, n in enumerate(waived):  # step 3
        candidates = np.flatnonzero(gain[:, n] > threshold)
        if len(candidates) >= 2:
            give(n, candidates[np.argmin(throughput[candidates, i])])
        else:
            give(n, np.argmax(gain[:, n]))
    return owner


def acg(snr: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Kivanc's amplitude craving greedy (ACG) algorithm.

    Each subcarrier in turn goes to the user with the best gain whose share is not yet full.
    """
    gain = snr / snr.mean(axis=1, keepdims=True)
    owner = np.empty(snr.shape[1], dtype=int)
    room = shares.copy()
    for n, gains in enumerate(gain.T):
        owner[n] = user = np.argmax(gains)
        room[user] -= 1
        if room[user] == 0:
            gain[user] = -1
    return owner


def comb(shares: np.ndarray) -> np.ndarray:
    """Each user's subcarriers evenly spaced over the band, whatever the channel."""
    user = np.repeat(np.arange(len(shares)), shares)
    seat = np.arange(len(user)) - np.repeat(np.cumsum(shares) - shares, shares)
    return user[np.argsort((seat + 0.5) / shares[user], kind="stable")]


def matching(snr: np.ndarray, shares: np.ndarray, required_snr: np.ndarray) -> np.ndarray:
    """The least power if user k needs required_snr[k] on each of its subcarriers."""
    live = snr > 0
    cost = required_snr[:, None] / np.where(live, snr, np.inf)
    return cheapest(np.where(live, cost, cost.max() * (snr.shape[1] + 1)), shares)


def cheapest(cost: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Returns the owners that minimise the sum of cost[owner, n]. An unused subcarrier has -1."""
    from scipy.optimize import linear_sum_assignment

    user = np.repeat(np.arange(len(shares)), shares)
    seats, subcarriers = linear_sum_assignment(cost[user])
    owner = np.full(cost.shape[1], -1)
    owner[subcarriers] = user[seats]
    return owner


def wong(snr: np.ndarray, demand: np.ndarray, levels: Levels, least: np.ndarray) -> np.ndarray:
    """Wong, Cheng, Letaief and Murch's Lagrangian method, with real bits and shared subcarriers.

    A user's multiplier is its water level. It sets the user's bits on each subcarrier, which goes
    to the user that gains the most from it, and it must meet the user's demand. The original
    raises one multiplier at a time in small steps. Here Newton's method moves them all, with
    each subcarrier shared in proportion to gain**sharpness, and the sharpness rising.
    """
    count = snr.shape[1]
    top = levels.bits[-1]
    log_snr = np.log2(np.maximum(snr, 1e-100))
    # Start at the water level of each user's best subcarriers.
    best = np.arange(count) < np.minimum(apportion(demand, least, count), (snr > 0).sum(1))[:, None]
    log_water = (demand + np.sum(np.sort(-log_snr) * best, axis=1)) / best.sum(axis=1)
    for sharpness in 2.0 ** np.arange(10):
        for _ in range(50):
            depth = np.maximum(log_water[:, None] + log_snr, 1e-3)
            bits = np.minimum(depth, top)
            # The Lagrangian: the value of the bits minus their power, in units of the water level.
            gain = np.log(2) * bits - (2**bits - 1) / 2**depth
            log_gain = np.log(gain) + np.log(2) * log_water[:, None]
            log_gain[snr == 0] = -1e4
            held = np.exp(sharpness * (log_gain - log_gain.max(axis=0)))
            held /= held.sum(axis=0)
            missing = demand - np.sum(held * bits, axis=1)
            if abs(missing / demand).max() < 0.01:
                break
            pull = sharpness * held * np.log(2) ** 2 * bits / gain * (depth > 1e-3)
            jacobian = np.diag(np.sum(held * (depth < top) + pull * bits, axis=1) + 0.1)
            jacobian -= (held * bits) @ pull.T
            step = np.linalg.solve(jacobian, missing)
            log_water += step / max(1, abs(step).max() / 2, np.ptp(step) * sharpness / 4)
    # Give each shared subcarrier to one user, for the most gain, keeping the sizes of the shares.
    return cheapest(-np.exp(log_gain), apportion(held.sum(axis=1), least, count))


def apportion(weight: np.ndarray, least: np.ndarray, count: int) -> np.ndarray:
    """Splits `count` into whole shares in proportion to `weight`, each at least `least`."""
    ideal = weight * count / weight.sum()
    shares = np.maximum(ideal.astype(int), least)
    while (excess := shares.sum() - count) > 0:
        shares[np.argmax(np.where(shares > least, shares - ideal, -np.inf))] -= 1
    shares[np.argsort(shares - ideal, kind="stable")[:-excess]] += 1
    return shares


def babs(snr: np.ndarray, demand: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Kivanc's bandwidth assignment based on SNR (BABS). Returns each user's subcarrier count.

    Each further subcarrier goes to the user who saves the most power, judged by the mean SNR.
    """
    mean_snr, bits, shares = snr.mean(axis=1).tolist(), demand.tolist(), least.tolist()

    def power_change(k: int) -> tuple[float, int]:
        now, then = (m * (2 ** (bits[k] / m) - 1) for m in (shares[k], shares[k] + 1))
        return (then - now) / mean_snr[k], k

    queue = sorted(power_change(k) for k in range(len(shares)))
    for _ in range(snr.shape[1] - sum(shares)):
        user = queue[0][1]
        shares[user] += 1
        heapq.heapreplace(queue, power_change(user))
    return np.array(shares)
