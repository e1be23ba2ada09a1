# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's pages on loading run, and name every algorithm."""

import itertools
import re
from pathlib import Path

import pytest
from gnuradio.aofdm import loading


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("loading.md", set(itertools.chain(*loading.ALGORITHMS.values()))),
        ("assignment.md", set(loading.ASSIGNMENT_ALGORITHMS)),
    ],
)
def test_the_example_runs_and_the_algorithms_are_listed(page, names):
    text = (Path(__file__).parents[1] / "docs" / page).read_text(encoding="utf-8")
    # The example holds its own assertions.
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert names <= set(re.findall(r"\| `(\w+)`", text))
