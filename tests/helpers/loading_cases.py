# SPDX-License-Identifier: GPL-3.0-or-later
"""Awkward inputs and plain references that the loading tests share."""

import numpy as np
from hypothesis import strategies as st

GAP_RULE = 2.0 ** np.arange(11) - 1


def snr_lists(most):
    """SNRs with ties, zeros, ratios of exactly two, and 120 dB of spread."""
    value = st.one_of(
        st.sampled_from([0.0, 1.0, 2.0, 8.0, 1e-6, 1e6]),
        st.floats(-6, 6).map(lambda exponent: 10**exponent),
        st.floats(0.5, 500),
    )
    return st.lists(value, min_size=1, max_size=most).map(np.array)


level_sets = st.one_of(
    st.sampled_from([tuple(range(11)), (0, 2, 4, 6), (0, 1, 2, 4, 6), (2, 4, 6), (0, 7, 10)]),
    st.sets(st.integers(0, 10), min_size=1).filter(max).map(sorted),
)

# The gap rule, or thresholds that rise unevenly and may stand still.
required_snrs = st.one_of(
    st.just(GAP_RULE),
    st.lists(st.sampled_from([1, 1.1, 1.5, 2, 2.7, 4]), min_size=10, max_size=10).map(
        lambda ratios: np.append(0.0, np.cumprod(ratios))
    ),
)


def least_power_by_total(snr, levels, required, cap=np.inf):
    """The least power for each total of bits, infinite where no allocation has that total."""
    least = np.zeros(1)
    for gain, limit in zip(snr, np.broadcast_to(cap, len(snr))):
        allowed = [b for b in levels if gain and required[b] / gain <= limit]
        if allowed:
            after = np.full(len(least) + max(allowed), np.inf)
            for b in allowed:
                window = after[b : b + len(least)]
                np.minimum(window, least + required[b] / gain, out=window)
            least = after
    return least
