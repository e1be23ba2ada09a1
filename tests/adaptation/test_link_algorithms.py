"""Every loading algorithm, and the user's own, on the closed loop."""

import numpy as np
import pytest
from gnuradio.aofdm import loading
from modem_signals import closed_loop

EVERY = [(aim, name) for aim, names in loading.ALGORITHMS.items() for name in names]


@pytest.mark.parametrize(("aim", "algorithm"), EVERY)
def test_the_loop_runs_with_each_algorithm(aim, algorithm, caplog):
    options = {"aim": aim, "algorithm": algorithm}
    if aim != "maximize_rate":
        options["mean_bits"] = 4
    link = closed_loop(tx=options, seed=2)
    link.run(8)
    result, status = link.run(40), link.tx.status()
    assert not caplog.text
    assert result.frame_loss < 0.15
    assert np.corrcoef(status["bits"], np.log(status["snr"]))[0, 1] > 0.6
    if aim == "maximize_rate":
        assert result.goodput > 1.9
    else:
        assert (status["bits"].sum(), status["code_rate"]) == (4 * 48, "3/4")


def test_the_power_needed_follows_the_snr():
    needed = []
    for snr_db in (20, 26):
        link = closed_loop(snr_db=snr_db, tx={"aim": "minimize_power", "mean_bits": 3})
        link.run(20)
        needed.append(link.tx.status()["power_needed_db"])
    assert needed[0] < 0
    assert needed[0] - needed[1] == pytest.approx(6, abs=0.6)


def test_levels_and_code_rate_are_kept_to():
    link = closed_loop(tx={"levels": (0, 2, 4), "code_rate": "2/3"}, snr_db=12)
    link.run(10)
    status = link.tx.status()
    assert (set(status["bits"]), status["code_rate"]) == ({0, 2, 4}, "2/3")


def test_a_users_function_sets_the_bits_that_the_receiver_sees():
    def every_second(snr):
        return np.arange(len(snr)) % 2 * 3, np.ones(len(snr))

    link = closed_loop()
    link.run(3)
    link.tx.set_algorithm(every_second)
    (frame,) = link.receivers[0].process(link.channels[0].process(link.tx.send(b"mine")))
    assert frame.bits.tolist() == [0, 3] * 24


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda snr: 1 / 0, "ZeroDivisionError"),
        (lambda snr: None, "not a NoneType"),
        (lambda snr: (snr[:5], snr[:5]), "shapes"),
        (lambda snr: (snr * 0 + 11, snr), "from 0 to 10"),
        (lambda snr: (snr * 0 + 2.5, snr), "whole numbers"),
        (lambda snr: (snr * 0 + 2, snr * np.nan), "finite"),
        (lambda snr: (snr * 0 + 2, snr * 0), "above 0"),
        (lambda snr: ("bits", "power"), "array of real numbers"),
    ],
)
def test_nonsense_is_reported_once_and_the_link_carries_on(function, cause, caplog):
    link = closed_loop(tx={"algorithm": function}, air={"speed_kmh": 10})
    link.run(4)
    assert link.run(30).goodput > 1.2
    assert len(caplog.records) == 1
    assert cause in caplog.text
