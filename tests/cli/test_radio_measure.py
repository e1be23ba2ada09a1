# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm radio measure` on the virtual radio, and the transmitter's options of other commands."""

import csv
import json
import re
import signal
import subprocess
import sys

import measure_agreement
import own_functions
import pytest
from click.testing import CliRunner
from gnuradio.aofdm.cli import main
from gnuradio.aofdm.cli.radio_measure_options import gains_of, schemes_of
from virtual_radios import Air, needs_driver, output_of, radio_command, started

pytestmark = needs_driver

# A loaded machine then has time for each burst, so that few slots are left out.
UNHURRIED = ("--sample-rate", 1e6)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def measure(arguments, *more):
    return radio_command("measure", arguments, *UNHURRIED, *more)


def invoke(*command):
    return CliRunner(mix_stderr=False).invoke(main, list(map(str, command)))


def test_two_nodes_compare_schemes_at_two_gains(tmp_path):
    air = Air(snr=25, loss=60)
    schemes = ["--scheme", "qpsk 1/2", "--scheme", "64qam 3/4", "--packet-bytes", 300]
    base = measure(air.uhd(), "--role", "base", "--seconds", 3, "--gain-steps", "15,30", *schemes)
    with (
        started(*base, "--json") as process,
        started(*measure(air.uhd(), "--role", "user")) as user,
    ):
        results = json.loads(output_of(process))
        assert "The base has the results" in output_of(user)
    points = {(row["scheme"], row["gain_db"]): row for row in results["points"]}
    losses = {point: round(row["frame_loss"]) for point, row in points.items()}
    assert losses == {
        ("qpsk 1/2", 15): 0,
        ("qpsk 1/2", 30): 0,
        ("64qam 3/4", 15): 1,
        ("64qam 3/4", 30): 0,
    }
    assert (results["finished"], results["radio"]["duplex"]) == (True, "TDD")

    folder = tmp_path / "measure-results"
    assert json.loads((folder / "results.json").read_text()) == results
    with (folder / "results.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["goodput"]) for row in rows] == [p["goodput"] for p in points.values()]
    assert {row["arguments"] for row in rows} == {air.uhd()}
    assert "aofdm_virtual" in (folder / "frame_loss.svg").read_text()

    before = (folder / "results.json").read_bytes()
    again = invoke(*base[1:])
    assert (again.exit_code, "--force" in again.stderr) == (1, True)
    assert (folder / "results.json").read_bytes() == before


def test_ctrl_c_keeps_what_was_measured(tmp_path):
    with started(*measure(Air().soapy(), "--seconds", 30, "--fixed", "16qam 3/4")) as process:
        next(line for line in process.stderr if re.match(r"([3-9]|\d\d)%", line))
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=100)
    results = json.loads((tmp_path / "measure-results/results.json").read_text())
    (row,) = results["points"]
    assert (process.returncode, results["interrupted"], row["ending"]) == (130, True, "interrupted")
    assert (row["scheme"], row["bits_per_symbol"]) == ("16qam 3/4", pytest.approx(192))
    assert "(interrupted)" in out


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--scheme", f"{own_functions.__file__}:crashes"], "return 1 / 0"),
        (["--role", "base", "--wait", 0.1], "the user was not heard"),
        (["--role", "user", "--wait", 0.1], "the base was not heard"),
        (["--gain-steps", "-5,30"], "transmit gain of -5 dB"),
        (["--gain-steps", "20,31"], "above --gain 30"),
        (["--gain-steps", "0:30:0"], "write it as"),
        (["--gain-steps", "0:30:1e-9"], "more than 64"),
        (["--gain-steps", "0:30:1"], "2 slots for each scheme"),
        (["--scheme", "chov"], "the scheme 'chov'"),
        (["--scheme", "16qam"], "a modulation and a code rate"),
        (["--scheme", "chow", "--scheme", "chow"], "twice"),
        (["--scheme", "chow --fast"], "--fast"),
        (["--scheme", "chow", "--algorithm", "leke"], "another --scheme"),
        (["--scheme", "qpsk 1/2", "--no-predict"], "no scheme uses --no-predict"),
        (["--role", "user", "--scheme", "chow"], "--scheme is for the base"),
        (["--role", "user", "--no-predict"], "--no-predict is for the base"),
        (["--rx-freq", 1e9], "give --role"),
        (["--aggregate"], "--aggregate does not apply"),
        (["--max-frame-samples", 0], "--max-frame-samples does not apply"),
        (["--scheme", "chow --harq"], "--harq does not apply"),
        (["--scheme", "qpsk 1/3", "--code", "convolutional"], "the scheme 'qpsk 1/3'"),
        (["--role", "base", "--scheme", "bpsk 1/5", "--packet-bytes", 4096], "or use FDD"),
    ],
)
def test_a_failure_names_its_cause_and_leaves_no_file(more, cause, tmp_path):
    result = invoke(*measure(Air().uhd(), "--seconds", 1, *more)[1:])
    assert (result.exit_code, cause in result.stderr) == (1, True), result.stderr
    assert not list(tmp_path.iterdir())


def test_shared_options_reach_the_adaptive_schemes():
    own, ldpc = "mine.py:f(text=' --x') --no-predict", {"code": "ldpc"}
    assert schemes_of([own, "chow --target-fer 0.1", "QPSK 1/2"], {"target_fer": 0.01}) == {
        own: {"algorithm": "mine.py:f(text=' --x')", "predict": False, "target_fer": 0.01, **ldpc},
        "chow --target-fer 0.1": {"algorithm": "chow", "target_fer": 0.1, **ldpc},
        "QPSK 1/2": {"fixed": ("qpsk", "1/2"), "target_fer": None, **ldpc},
    }
    assert gains_of("30:10:7.5", 30) == (10, 17.5, 25)


@pytest.mark.parametrize(
    ("shared", "codes"),
    [
        ({"aggregate": False, "harq": False}, ["ldpc", "ldpc", "ldpc", "convolutional"]),
        ({"code": "convolutional"}, ["convolutional", "convolutional", "ldpc", "convolutional"]),
    ],
)
def test_the_code_reaches_every_scheme_that_names_none(shared, codes):
    schemes = schemes_of(["chow", "qpsk 1/2", "qpsk 1/3 --code ldpc", "qpsk none"], shared)
    assert [own["code"] for own in schemes.values()] == codes


def test_other_commands_take_a_fixed_mode_and_no_prediction(tmp_path):
    command = radio_command("loopback", Air().uhd(), "--seconds", 0.3, "--fixed", "8qam 2/3")
    sent = json.loads(invoke(*command[1:], "--json").stdout)["tx"]
    assert (set(sent["bits"]), sent["code_rate"]) == ({3}, "2/3")
    assert "--no-predict has no effect" in invoke(*command[1:], "--no-predict").stderr

    (tmp_path / "file").write_bytes(bytes(30_000))
    link = ("link", "file", "--packet-bytes", 200, "--json")
    sent = json.loads(invoke(*link, "--fixed", "8qam 2/3").stdout)
    assert (set(sent["bits"]), sent["code_rate"]) == ({3}, "2/3")
    # With one packet in a frame, this file takes enough frames for a prediction to matter.
    moving = (*link, "--speed", 100, "--feedback-delay", 500, "--no-aggregate")
    moving += ("--code", "convolutional")
    losses = [
        json.loads(invoke(*moving, flag).stdout)["frame_loss"]
        for flag in ("--predict", "--no-predict")
    ]
    assert losses[0] < losses[1]


def test_it_agrees_with_a_sweep():
    """A quick form of benchmarks/measure_agreement.py."""
    ours, theirs = measure_agreement.on_one_channel(18, seconds=3, trials=6, seed=0, code="ldpc")
    for mine, swept in zip(ours, theirs):
        assert (mine["scheme"], mine["code"]) == (swept["scheme"], "ldpc")
        assert mine["goodput"] == pytest.approx(swept["goodput"], rel=0.12)
        # A radio's timing cannot be seeded, and one of six pairs of 95% intervals would miss each
        # other in a few runs of a hundred. So each interval is doubled.
        for metric in measure_agreement.METRICS:
            below, above = sorted((mine, swept), key=lambda row: row[metric])
            reach = below[f"{metric}_high"] - below[metric] + above[metric] - above[f"{metric}_low"]
            assert above[metric] - below[metric] <= 2 * reach


def test_results_state_the_settings_that_the_radio_really_had(tmp_path):
    options = ["--tx-gains", "PGA=15", "--rx-gains", "PGA=20", "--window-len", 4, "--no-predict"]
    command = measure(Air(model="b210").uhd(), "--seconds", 0.3, "--gui", *options)
    with started("env", "QT_QPA_PLATFORM=offscreen", *command) as process:
        printed = output_of(process)
    (row,) = json.loads((tmp_path / "measure-results" / "results.json").read_text())["points"]
    assert (row["gain_db"], row["rx_gain_db"], row["window_len"]) == (15, 20, 4)
    assert "window 4, predict=False" in printed
    assert "Code: ldpc" in printed


def test_a_loopback_in_which_no_data_arrives_fails():
    options = ["--seconds", 1, "--fixed", "256qam 3/4"]
    command = radio_command("loopback", Air(snr=14).uhd(), *UNHURRIED, *options)[1:]
    result = invoke(*command, "--no-harq")
    assert (result.exit_code, "too low for --fixed" in result.stderr) == (1, True)
    # HARQ adds parity until the blocks pass.
    results = json.loads(invoke(*command, "--json").stdout)
    assert results["bytes_delivered"] > 0
    assert not any("not decoded" in problem for problem in results["problems"])


STUCK = """
import sys
from gnuradio.aofdm.cli import main
from gnuradio.aofdm.radio import flowgraph, timed_lock
timed_lock._LONGEST_WAIT_S = flowgraph._LONGEST_START_OR_STOP_S = 2
main(sys.argv[1:])
"""


def test_a_function_that_never_returns_ends_the_command_and_is_named(tmp_path):
    (tmp_path / "f.py").write_text("import threading\nf = lambda snr: threading.Event().wait()")
    command = radio_command("loopback", Air().uhd(), "--algorithm", "f.py:f", "--record", "kept")
    done = subprocess.run(
        [sys.executable, "-c", STUCK, *map(str, command[1:])], capture_output=True, text=True
    )
    assert (done.returncode, "probably not returned" in done.stderr) == (1, True)
    assert {path.name for path in tmp_path.iterdir()} == {
        "f.py",
        "kept.sigmf-data",
        "kept.sigmf-meta",
    }
