"""The files of the tutorial and of research.md, saved and run as those pages say.

The tutorial's flowgraph is in test_data_examples.py.
"""

import csv
import re
import subprocess

import pandas as pd
import pytest
from manual import save_files_of


def test_a_function_leads_to_a_figure_with_intervals_and_a_frame_log(tmp_path):
    text = save_files_of("research.md", tmp_path)
    for command in re.findall(r"```sh\n(.*)\n```", text):
        printed = subprocess.check_output(command, shell=True, cwd=tmp_path, text=True)
        assert "Warning" not in printed
    assert (tmp_path / "compare-results" / "excess_power.pdf").exists()
    rows = pd.read_csv(tmp_path / "compare-results" / "results.csv")
    mine = rows[rows.scheme == "mine.py:greedy"]
    assert mine.excess_power.iloc[0] == pytest.approx(1)
    assert (mine.excess_power_low.values[2:] > mine.excess_power_high.values[1:-1]).all()
    evm_db = {name: float(evm) for name, evm in re.findall(r"(\w+) +\d+ +(-[\d.]+)", printed)}
    assert evm_db["passed"] < evm_db["failed"]


def test_the_algorithm_runs_on_a_link_and_in_a_sweep(tmp_path):
    text = save_files_of("tutorial.md", tmp_path)
    commands = re.findall(r"^scripts/run (.*(?:\.py|\.toml))$", text, re.MULTILINE)
    link, _ = (subprocess.check_output(each.split(), cwd=tmp_path, text=True) for each in commands)
    bits, frames = link.split("frames")
    assert re.findall(r"\d+", bits).count("0") == 10
    assert int(frames.split()[-1]) >= 18
    assert (tmp_path / "compare-results" / "goodput.pdf").exists()
    with (tmp_path / "compare-results" / "results.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["snr_db"]) == 30]
    best, own, fixed = (float(row["goodput"]) for row in rows)
    assert best > own > fixed
