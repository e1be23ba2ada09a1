"""Algorithms as a user would write them. Tests also name them as FILE.py:FUNCTION."""

import numpy as np


def greedy(snr, total_bits):
    bits = np.zeros(len(snr), int)
    for _ in range(total_bits):
        cost = np.where(bits < 10, 2.0**bits / snr, np.inf)
        bits[np.argmin(cost)] += 1
    return bits, (2.0**bits - 1) / snr


def greedy_rate(snr, total_power):
    bits = np.zeros(len(snr), int)
    while (cost := np.where(bits < 10, 2.0**bits / snr, np.inf)).min() <= total_power:
        bits[np.argmin(cost)] += 1
        total_power -= cost.min()
    return bits, (2.0**bits - 1) / snr


def strongest(snr, share=0.8):
    used = snr >= np.quantile(snr, 1 - share)
    power = used * len(snr) / used.sum()
    return np.minimum(np.log2(1 + power * snr) // 1, 10), power


def in_steps(snr, total_bits, levels):
    """Raises the subcarriers by one level at a time, the strongest first. Steps must be equal."""
    step = levels[1] - levels[0]
    raises, order = (total_bits - levels[0] * len(snr)) // step, np.argsort(np.argsort(-snr))
    bits = levels[0] + step * (raises // len(snr) + (order < raises % len(snr)))
    return bits, (2.0**bits - 1) / snr


def blocks(snr, first=0):
    """Each user gets an equal block of neighbouring subcarriers."""
    users, count = snr.shape
    return (np.arange(count) * users // count + first) % users


def relative_best(snr):
    return np.argmax(snr / snr.mean(axis=1, keepdims=True), axis=0)


def crashes(snr):
    return 1 / 0
