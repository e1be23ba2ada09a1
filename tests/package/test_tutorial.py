"""The tutorial's files, saved and run as it says. Its flowgraph is in test_data_examples.py."""

import csv
import re
import subprocess
from pathlib import Path

TEXT = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


def test_the_algorithm_runs_on_a_link_and_in_a_sweep(tmp_path):
    for name, content in re.findall(r"as `([\w.]+)`[^\n]*:\n\n```\w+\n(.*?)```", TEXT, re.DOTALL):
        (tmp_path / name).write_text(content)
    commands = re.findall(r"^scripts/run (.*(?:\.py|\.toml))$", TEXT, re.MULTILINE)
    link, _ = (subprocess.check_output(each.split(), cwd=tmp_path, text=True) for each in commands)
    bits, frames = link.split("frames")
    assert re.findall(r"\d+", bits).count("0") == 10
    assert int(frames.split()[-1]) >= 18
    assert (tmp_path / "compare-results" / "goodput.pdf").exists()
    with (tmp_path / "compare-results" / "results.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["snr_db"]) == 30]
    best, own, fixed = (float(row["goodput"]) for row in rows)
    assert best > own > fixed
