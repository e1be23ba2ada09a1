# SPDX-License-Identifier: GPL-3.0-or-later
"""Each public block has a QA file that can be run alone."""

import inspect
from pathlib import Path

import pytest
from gnuradio import aofdm

TESTS = Path(__file__).parents[1]
#: A block is a class that a flowgraph can connect, whether it is written in Python or in C++.
BLOCKS = [
    name
    for name in aofdm.__all__
    if inspect.isclass(member := getattr(aofdm, name)) and hasattr(member, "to_basic_block")
]


@pytest.mark.parametrize("block", BLOCKS)
def test_each_block_has_a_qa_file(block):
    files = list(TESTS.rglob(f"qa_{block}.py"))
    assert len(files) == 1, f"aofdm.{block} needs one file named qa_{block}.py"
    assert f"gr_unittest.run(qa_{block})" in files[0].read_text(encoding="utf-8")
