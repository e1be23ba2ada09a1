# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm load`."""

import csv
import json
import shlex

import numpy as np
import pytest
from click.testing import CliRunner
from gnuradio.aofdm import loading
from gnuradio.aofdm.cli import main
from scipy.io import savemat

SNR = np.array([3.0, 15, 7, 90, 41, 0, 2, 60])


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("snr.csv", SNR)
    return lambda line, table="snr.csv": CliRunner().invoke(
        main, ["load", table, *shlex.split(line)]
    )


@pytest.mark.parametrize(
    ("line", "aim", "options"),
    [
        ("", "maximize_rate", {}),
        ("--total-power 30 --gap-db 3", "maximize_rate", {"total_power": 30, "gap_db": 3}),
        ("--max-power 0.8", "maximize_rate", {"max_power": 0.8}),
        ("-a water_level --step-size 0.1", "maximize_rate", {"step_size": 0.1}),
        (
            "--total-bits 20 --levels 0,2,4 --target-ber 1e-4 --gap-formula hwang -a Lee-Jeon",
            "minimize_power",
            {"total_bits": 20, "levels": (0, 2, 4), "gap_db": loading.snr_gap_db(1e-4, "hwang")},
        ),
        (
            "--mean-bits 3 --group-size 3 --grouping adjacent --coefficients 1/2",
            "minimize_ber",
            {"mean_bits": 3, "group_size": 3, "grouping": "adjacent", "coefficients": "1/2"},
        ),
    ],
)
def test_each_option_reaches_the_library(load, line, aim, options):
    printed = json.loads(load(f"{line} --json").output)
    ((name, result),) = printed["algorithms"].items()
    expected = getattr(loading, aim)(SNR, algorithm=name, **options)
    assert printed["aim"] == aim
    assert result["bits"] == expected.bits.tolist()
    assert result["power"] == expected.power.tolist()
    assert result["iterations"] == expected.iterations


@pytest.mark.parametrize(
    ("line", "aim"),
    [
        ("", "maximize_rate"),
        ("--total-bits 9", "minimize_power"),
        ("--mean-bits 3", "minimize_ber"),
    ],
)
def test_all_algorithms_are_printed_side_by_side(load, line, aim):
    lines = load(f"{line} -a all").output.splitlines()
    assert tuple(lines[0].split()) == loading.ALGORITHMS[aim]
    assert len(lines[2].split()) == 2 + 2 * len(loading.ALGORITHMS[aim])
    assert "8 subcarriers, SNRs read as linear" in lines


def test_the_summary_says_when_its_ber_is_not_the_modems(load):
    assert "rectangular" in load("--total-bits 10 --levels 0,5").output
    assert "rectangular" not in load("--total-bits 12 --levels 0,2,3,4,6").output


def test_the_options_for_unclear_tables_reach_the_reader(load, tmp_path):
    savemat("run.mat", {"f": np.arange(8), "snr": SNR})
    (tmp_path / "series.csv").write_text("0\n20.5\n23.25\n")
    assert json.loads(load("--variable snr --json", "run.mat").output)["snr"] == SNR.tolist()
    assert json.loads(load("--header --json", "series.csv").output)["snr"] == [20.5, 23.25]
    assert json.loads(load("--no-header --json", "series.csv").output)["snr"] == [0, 20.5, 23.25]


def test_written_files_keep_labels_as_text_and_read_back(load, tmp_path):
    (tmp_path / "named.csv").write_text("name,snr\n=1+1,3\n-2,15\n$\\bad{$,7\n")
    assert load("--out out.csv --plot out.svg", "named.csv").exit_code == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["subcarrier"] for row in rows] == ["'=1+1", "-2", "$\\bad{$"]
    assert [row["bits"] for row in rows] == ["2", "4", "3"]
    assert "optimal: 9 bits" in (tmp_path / "out.svg").read_text()
    assert json.loads(load("--json", "out.csv").output)["snr"] == [3, 15, 7]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--out old.csv", "exists"),
        ("--out snr.csv --force", "also read or written"),
        ("--out new.xlsx", "must end in .csv or .json"),
        ("--out new.csv --plot missing/new.png", "does not exist"),
        ("--out old.csv --force --total-bits 99", "at most 70 bits"),
        ("--total-bits 9 --mean-bits 2", "one aim"),
        ("--group-size 4", "only with --mean-bits"),
        ("-a lee_jeon", "needs --total-bits"),
        ("--mean-bits 3 -a hwang --group-size 4", "do not apply"),
        ("-a best", "is unknown"),
        ("--step-size 0.5", "water_level only"),
        ("--max-power 2 -a all", "cannot be compared"),
        ("--target-ber 1e-3 --gap-db 3", "leave out --gap-db"),
        ("--levels two", "--levels is 'two'"),
    ],
)
def test_a_mistake_is_named_and_no_file_changes(load, tmp_path, line, cause):
    (tmp_path / "old.csv").write_text("kept")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = load(line)
    assert result.exit_code == 1
    assert cause in result.output
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
