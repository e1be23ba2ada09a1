"""Scenario files, the sweep command and its outputs."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from gnuradio.aofdm import sweep
from gnuradio.aofdm.cli import main
from gnuradio.aofdm.sweep.estimates import METRICS
from gnuradio.aofdm.sweep.scenario import Scenario
from gnuradio.aofdm.sweep.settings import KEYS

MANUAL = (Path(__file__).parents[2] / "docs" / "sweeps.md").read_text()
SMALL = {"sweep": {"snr_db": [10]}, "stop": {"max_trials": 4}}
TEXT = """title = "Café $x_ <b>"
[sweep]
snr_db = { from = 0, to = 10, step = 5 }
[stop]
max_trials = 20
[[scheme]]
name = "=1+$1$"
modulation = "QPSK"
"""


def command(*arguments):
    return CliRunner().invoke(main, ["sweep", *map(str, arguments), "-j", "1"])


def test_the_command_writes_resumes_and_guards_its_results(tmp_path):
    path, out = tmp_path / "a.toml", tmp_path / "out"
    path.write_text(TEXT)
    assert command(path, "--out", out).exit_code == 0
    names = {"results.csv", "results.json", "ber.png", "ber.pdf", "ber.svg"}
    assert {file.name for file in out.iterdir()} == names
    stored = json.loads((out / "results.json").read_text())
    assert (stored["version"], stored["seed"], stored["scenario"]["stop"]) == (
        1,
        0,
        {"max_trials": 20},
    )
    rows = list(csv.DictReader((out / "results.csv").read_text().splitlines()))
    assert [float(row["ber"]) for row in rows] == [point["ber"] for point in stored["points"]]
    assert [(row["scheme"], row["snr_db"]) for row in rows[:2]] == [
        ("'=1+$1$", "0"),
        ("'=1+$1$", "5"),
    ]

    before = (out / "results.json").read_bytes()
    path.write_text("seed = 1\n" + TEXT)
    assert "another seed" in command(path, "--out", out).output
    path.write_text('algorithm = "nonsense"\n[sweep]\nsnr_db = 1')
    assert "nonsense" in command(path, "--out", out, "--force").output
    assert (out / "results.json").read_bytes() == before
    (out / "results.json").write_bytes(before[:50])
    path.write_text(TEXT)
    assert "damaged" in command(path, "--out", out).output
    (out / "results.json").unlink()
    assert "results.csv exists" in command(path, "--out", out).output
    assert command(path, "--out", out, "--force").exit_code == 0
    assert (out / "results.json").read_bytes() == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert Scenario.load(tmp_path / "a.toml").title == "Café $x_ <b>"


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "a.toml").write_bytes(("\n" + TEXT).encode("cp1252"))
    with pytest.raises(ValueError, match="line 2 is in another encoding"):
        Scenario.load(tmp_path / "a.toml")


def test_endless_nesting_is_refused(tmp_path):
    (tmp_path / "a.toml").write_text("levels = " + "[" * 5000 + "]" * 5000)
    with pytest.raises(ValueError, match="a.toml"):
        sweep.run(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"modulaton": "qpsk"}, "did you mean 'modulation'"),
        ({"sweep": {"SNR": [1]}}, "did you mean 'snr_db'"),
        ({"stop": {"max_trails": 5}}, "did you mean 'max_trials'"),
        ({"stop": {"modulation": "qpsk"}}, "above the first"),
        ({"scheme": [{"algoritm": "chow"}]}, "did you mean 'algorithm'"),
        ({"profile": {"taps": 3, "decay": 1}}, "did you mean 'decay_db'"),
        ({"depth": "modem", "impairments": {"adc_bit": 8}}, "did you mean 'adc_bits'"),
        ({"depth": "modm"}, "did you mean 'modem'"),
        ({"plot": "bler"}, "did you mean 'ber'"),
        ({"version": 2}, "reads 1"),
        ({"sweep": {}}, "nothing is swept"),
        ({"sweep": {"snr_db": []}}, "empty"),
        ({"sweep": {"snr_db": [1, 1]}}, "twice"),
        ({"sweep": {"snr_db": [float("nan")]}}, "snr_db is nan"),
        ({"sweep": {"snr_db": {"from": 0, "to": 1e9}}}, "10,000"),
        ({"sweep": {"snr_db": {"from": 0, "to": 5, "step": 0}}}, "steps of 0"),
        ({"scheme": [{}, {}]}, "twice"),
        ({"scheme": {"snr_db": 3}}, "is swept"),
        ({"snr_db": 3}, "is swept"),
        ({"cfo_hz": 100}, 'needs depth = "modem"'),
        ({"modulation": "qpsk", "algorithm": "chow"}, "algorithm has no effect"),
        ({"group_size": 4}, 'needs aim = "minimize_ber"'),
        ({"gap_db": 3, "sweep": {"target_ber": [1e-2, 1e-5]}}, "gap_db gives the gap"),
        ({"levels": [0, 2, 12], "sweep": {"snr_db": [0, 60]}}, "at most 10 bits"),
        ({"aim": "minimize_power"}, "needs mean_bits"),
        ({"users": 2}, "several users"),
        ({"users": True}, "real number"),
        ({"equal_pairs": 1}, "true or false"),
        ({"guards": "wide"}, "two whole numbers"),
        ({"subcarriers": 7, "antennas": "2x1"}, "even number"),
        ({"subcarriers": 65536, "users": 1024}, "memory"),
        ({"profile": "awgn", "speed_kmh": 3}, "fades"),
        ({"profile": "missing.npz"}, "no file"),
        ({"algorithm": "os:system"}, "FILE.py:FUNCTION"),
        ({"algorithm": 3}, "FILE.py:FUNCTION"),
    ],
)
def test_a_wrong_scenario_is_refused_with_its_cause(wrong, message, tmp_path):
    with pytest.raises(ValueError, match=re.escape(message)):
        sweep.run({**SMALL, **wrong}, tmp_path / "out", workers=1)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("key", KEYS)
def test_no_value_of_any_key_gives_a_traceback(key):
    depths = ({}, {"depth": "modem", "frames": 1, "warmup_frames": 0, "packet_bytes": 10})
    bases = (*depths, {"aim": "minimize_ber", "mean_bits": 4}, {"users": 2, "modulation": "qpsk"})
    refused = 0
    for base in bases:
        for value in ("x", -1.5, [[1], "a"], {"a": 1}):
            try:
                sweep.run({**SMALL, **base, key: value}, workers=1)
            except ValueError:
                refused += 1
    assert refused >= 12


def test_a_users_algorithm_runs_at_both_depths(tmp_path):
    code = "import numpy as np\ndef two(snr):\n    return np.full(len(snr), 2), 9 + 0 * snr\n"
    (tmp_path / "mine.py").write_text(code)
    schemes = [
        {"modulation": "qpsk"},
        {"name": "mine", "algorithm": "mine.py:two"},
        {"name": "modem", "algorithm": "mine.py:two", "depth": "modem", "code_rate": "1/2"},
    ]
    scenario = Scenario({**SMALL, "sweep": {"snr_db": [10, 35]}, "scheme": schemes}, tmp_path)
    results = sweep.run(scenario, tmp_path / "out", workers=2)
    assert results.curve("mine").at(10) == results.curve("qpsk").at(10)
    assert 0.5 < results.curve("modem", "goodput").at(35).value < 0.6
    (tmp_path / "mine.py").write_text(code.replace("9 +", "1 / 0 +"))
    with pytest.raises(ValueError, match="another file_sha256"):
        sweep.run(scenario, tmp_path / "out", workers=1)
    with pytest.raises(ValueError, match="two failed: ZeroDivisionError"):
        sweep.run(scenario, workers=1)


def test_a_measured_channel_gives_each_trial_a_snapshot(tmp_path):
    h = np.ones((2, 57), complex) * [[1], [0.01]]
    np.savez(tmp_path / "h.npz", h=h, subcarrier=np.arange(-28, 29), spacing_hz=312.5e3, t=[0, 1])
    scenario = {"profile": tmp_path / "h.npz", "modulation": "qpsk", "sweep": {"snr_db": 20}}
    for depth in ("subcarrier", "modem"):
        (row,) = sweep.run(
            {**scenario, "depth": depth, "stop": {"max_trials": 60}}, workers=1
        ).rows()
        assert 0.3 < row["frame_loss"] < 0.7


def test_a_curve_that_misses_the_level_gives_a_bound():
    value = np.array([1e-1, 1e-2, 1e-4])
    curve = sweep.Curve(np.array([0, 10, 20]), value, value / 2, value * 2, np.empty((0, 3)))
    assert curve.crossing(1e-3) == pytest.approx((15, 13.495, 16.505), abs=1e-3)
    assert curve.crossing(1e-6) == (np.inf, 20, np.inf)
    assert curve.crossing(0.5) == (-np.inf, -np.inf, 0)


@pytest.mark.parametrize("order", [[30, 20, 10, 0], [0, 30, 10, 20]])
def test_a_crossing_does_not_depend_on_the_order_of_the_points(order):
    scenario = {"modulation": "qpsk", "sweep": {"snr_db": order}, "stop": {"max_trials": 300}}
    curve = sweep.run(scenario, workers=1).curve("qpsk")
    assert curve.x.tolist() == [0, 10, 20, 30]
    # QPSK in Rayleigh fading needs 16.9 dB for 1e-2, and the subcarriers have 0.9 dB more.
    assert curve.crossing(1e-2).value == pytest.approx(16, abs=0.5)


def test_the_manual_names_every_key_and_its_scenario_runs(tmp_path):
    assert [key for key in (*KEYS, *METRICS) if f"`{key}`" not in MANUAL] == []
    (tmp_path / "my.toml").write_text(re.search(r"```toml\n(.*?)```", MANUAL, re.S)[1])
    results = sweep.run(tmp_path / "my.toml", workers=1)
    assert results.curve("adaptive, optimal").gain_over(results.curve("fixed"), 1e-3).low > 8
