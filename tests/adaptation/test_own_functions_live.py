"""A user's loader or assignment on a live link."""

import json
import subprocess

import numpy as np
import own_functions as own
import pytest
from gnuradio import aofdm
from modem_signals import closed_loop
from virtual_radios import Air, needs_driver, output_of, radio_command, started

FILE = own.__file__


@pytest.mark.parametrize("users", [1, 3])
@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": f"{FILE}:greedy_rate"},
        {"algorithm": own.greedy, "aim": "minimize_power", "mean_bits": 3},
        {"algorithm": own.in_steps, "aim": "minimize_ber", "mean_bits": 3},
        {"algorithm": own.greedy, "bits_per_user": 40},
    ],
    ids=["most bits", "least power", "least BER", "set rates"],
)
def test_it_runs_under_each_aim(options, users, caplog):
    link = closed_loop(snr_db=25, tx=options, users=users, packet_bytes=300)
    link.run(6)
    loss, status = link.run(15).frame_loss, link.tx.status()
    assert (caplog.text, status["algorithm_failures"]) == ("", 0)
    assert loss < 0.2
    assert len(set(status["bits"])) > 1
    if "mean_bits" in options:
        assert status["bits"].mean() == pytest.approx(3, abs=0.2 * (users > 1))
    if "bits_per_user" in options:
        assert [status["bits"][status["owner"] == k].sum() for k in range(users)] == [40] * users


def test_a_greedy_function_needs_the_power_of_a_built_in_one_that_is_optimal():
    needed = []
    for algorithm in ("lee_jeon", own.greedy):
        link = closed_loop(tx={"aim": "minimize_power", "mean_bits": 3, "algorithm": algorithm})
        link.run(10)
        needed.append(link.tx.status()["power_needed_db"])
    assert needed[1] == pytest.approx(needed[0], abs=0.05)


def test_a_function_that_misses_the_set_rate_is_counted_and_logged_once(caplog):
    eights = {"algorithm": lambda snr: (0 * snr + 8, 1 / snr)}
    link = closed_loop(tx={"aim": "minimize_power", "mean_bits": 4, **eights}, air={"speed_kmh": 9})
    assert link.run(30).frame_loss < 0.2
    assert link.tx.status()["algorithm_failures"] > 1
    assert len(caplog.records) == 1
    assert "384 bits, but total_bits is 192" in caplog.text


@pytest.mark.parametrize("users", [1, 2])
def test_a_function_that_gives_no_bits_is_not_credited_with_the_best_uniform_mode(users):
    link = closed_loop(snr_db=30, tx={"algorithm": lambda snr: (0 * snr, 0 * snr)}, users=users)
    assert link.run(6).frame_loss == 0
    assert link.tx.status()["bits"].max() == 1


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("rates", [{}, {"bits_per_user": 40}], ids=["fair", "set rates"])
def test_an_own_assignment_serves_three_users(antennas, rates, caplog):
    options = {"assignment": f"{FILE}:blocks(first=1)", **rates}
    waveform = aofdm.modem.Waveform(tx_antennas=antennas)
    link = closed_loop(snr_db=25, waveform=waveform, tx=options, users=3, packet_bytes=300)
    link.run(6)
    loss, status = link.run(20).frame_loss, link.tx.status()
    used = status["owner"] >= 0
    assert status["owner"][used].tolist() == np.repeat([1, 2, 0], 16)[used].tolist()
    assert (loss < 0.15, used.mean() > 0.7, caplog.text) == (True, True, "")


def test_a_user_with_few_subcarriers_gets_a_longer_frame(caplog):
    unequal = {"assignment": lambda snr: np.minimum(np.arange(snr.shape[1]) // 3, len(snr) - 1)}
    link = closed_loop("awgn", tx=unequal, users=3, packet_bytes=200)
    link.run(4)
    assert link.run(20).frame_loss < 0.15
    assert np.bincount(link.tx.status()["owner"] + 1)[1:3].tolist() == [3, 3]
    assert not caplog.text


@pytest.mark.parametrize(
    ("function", "cause"),
    [(own.crashes, "ZeroDivisionError"), (lambda snr: 0 * snr[0], "row 1 has 0 usable")],
)
def test_a_failing_assignment_is_counted_and_the_link_goes_on(function, cause, caplog):
    link = closed_loop(tx={"assignment": function}, users=3, packet_bytes=300)
    assert link.run(15).frame_loss < 0.15
    assert link.tx.status()["algorithm_failures"] > 0
    assert (len(caplog.records), cause in caplog.text) == (1, True)


def test_the_link_command_runs_own_functions_and_says_when_one_failed(tmp_path):
    (source := tmp_path / "file").write_bytes(bytes(20_000))

    def link(*options):
        command = ["aofdm", "link", source, *options]
        return subprocess.run(command, capture_output=True, text=True, check=True)

    options = ["--users", "3", "--assignment", f"{FILE}:blocks", "--algorithm", f"{FILE}:greedy"]
    found = json.loads(
        link(*options, "--aim", "minimize_power", "--mean-bits", "2", "--json").stdout
    )
    assert found["algorithm_failures"] == 0
    assert all(user in (-1, n // 16) for n, user in enumerate(found["owner"]))
    failed = link("--algorithm", f"{FILE}:crashes")
    assert "Warning: your own algorithm fails" in failed.stdout
    assert "return 1 / 0" in failed.stderr


@needs_driver
def test_a_radio_command_runs_an_own_function_and_logs_its_frames(tmp_path):
    options = ["--algorithm", f"{FILE}:strongest(share=0.5)", "--frame-log", tmp_path / "log"]
    command = radio_command(
        "loopback", Air(channel="indoor").uhd(), "--seconds", 0.3, "--json", *options
    )
    with started(*command) as process:
        results = json.loads(output_of(process))
    lines = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    passed = [line for line in lines if line["outcome"] == "passed"]
    assert (len(passed), results["tx"]["algorithm_failures"]) == (results["rx"]["frames_passed"], 0)
    assert len(passed) <= results["frames_delivered"] <= len(lines)
    assert np.median([np.count_nonzero(line["bits"]) for line in passed]) in range(24, 29)
    assert 0.2 < passed[-1]["time_s"] < results["air_s"]
