"""A user's loader or assignment in a sweep, and the metrics that compare it."""

import json
from functools import partial

import numpy as np
import own_functions as own
import pytest
from click.testing import CliRunner
from gnuradio.aofdm import sweep
from gnuradio.aofdm.cli import main

FILE = own.__file__
SMALL = {"sweep": {"snr_db": [20]}, "stop": {"max_trials": 20}, "batch": 5}
LEAST_POWER = {**SMALL, "aim": "minimize_power", "mean_bits": 4}
MODEM = {"depth": "modem", "frames": 2, "warmup_frames": 2, "packet_bytes": 100}


def rows_of(scenario, workers=1, **options):
    return sweep.run(scenario, workers=workers, **options).rows()


def test_a_greedy_loader_equals_the_optimum():
    schemes = {"vary": {"algorithm": ["optimal", own.greedy, f"{FILE}:in_steps"]}}
    best, greedy, crude = rows_of({**LEAST_POWER, "scheme": schemes})
    assert greedy["scheme"] == "adaptive, greedy()"
    assert (greedy["excess_power"], greedy["ber"]) == pytest.approx((1, best["ber"]))
    assert crude["excess_power_low"] > 1.2
    assert {row["bits_per_symbol"] for row in (best, greedy, crude)} == {192}


def test_the_rate_loss_of_an_own_loader_follows_its_bits_per_symbol():
    schemes = {"vary": {"algorithm": ["optimal", own.greedy_rate, own.strongest]}}
    best, greedy, crude = rows_of({**SMALL, "scheme": schemes})
    assert (greedy["rate_loss"], greedy["bits_per_symbol"]) == (0, best["bits_per_symbol"])
    expected = 1 - crude["bits_per_symbol"] / best["bits_per_symbol"]
    assert 0.05 < crude["rate_loss"] == pytest.approx(expected)


def test_bits_that_lack_their_power_do_not_beat_the_optimum():
    results = sweep.run({**SMALL, "algorithm": lambda snr: (0 * snr + 10, 0 * snr + 1)}, workers=1)
    (row,) = results.rows()
    assert (row["bits_per_symbol"], row["rate_loss"] > 0) == (480, True)
    assert "less power than their bits need" in results.notes["rate_loss"]


@pytest.mark.parametrize("depth", [{}, MODEM], ids=["subcarrier", "modem"])
def test_a_loader_is_held_to_the_total(depth):
    with pytest.raises(ValueError, match="384 bits, but total_bits is 192"):
        rows_of({**LEAST_POWER, **depth, "algorithm": lambda snr: (0 * snr + 8, 1 / snr)})


@pytest.mark.parametrize("depth", [{}, MODEM], ids=["subcarrier", "modem"])
@pytest.mark.parametrize("key", ["algorithm", "assignment"])
def test_a_failure_in_a_worker_stops_the_sweep_with_the_traceback(depth, key, tmp_path):
    def fails_when_strong(snr, total_bits=None):
        assert snr.mean() < 1e3, "too strong"
        return own.blocks(snr) if total_bits is None else own.greedy(snr, total_bits)

    scenario = {**LEAST_POWER, **depth, "sweep": {"snr_db": [10, 60]}, "users": 2}
    with pytest.raises(ValueError, match=r"(?s)at 60 dB.*too strong.*line \d+, in fails_when"):
        rows_of({**scenario, key: fails_when_strong}, 2, out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["results.json"]


@pytest.mark.parametrize("depth", [{}, MODEM], ids=["subcarrier", "modem"])
def test_own_functions_serve_several_users(depth):
    schemes = [
        {"name": "ours"},
        {"name": "own loader", "algorithm": own.greedy},
        {"name": "own assignment", "assignment": f"{FILE}:blocks", "parameters": {"first": 1}},
    ]
    scenario = {**LEAST_POWER, **depth, "users": 3, "scheme": schemes, "stop": {"max_trials": 6}}
    ours, loader, assignment = (row["power"] for row in rows_of(scenario))
    assert loader == pytest.approx(ours, rel=0.25 if depth else 1e-6)
    assert assignment > 1.5 * ours


SWEPT = {
    **SMALL,
    "snr_db": 30,
    "sweep": {"parameters": {"share": [0.25, 0.5]}},
    "scheme": [
        {"name": "file", "algorithm": f"{FILE}:strongest"},
        {"name": "lambda", "algorithm": lambda snr, share: own.strongest(snr, share)},
        {"name": "optimal"},
    ],
}


def test_a_parameter_is_swept_in_one_process_or_several():
    results = sweep.run(SWEPT, workers=2)
    rate = {name: results.curve(name, "bits_per_symbol") for name in results.schemes}
    assert rate["file"].x.tolist() == [0.25, 0.5]
    assert 1.6 < rate["file"].value[1] / rate["file"].value[0] < 2
    assert rate["lambda"].value.tolist() == rate["file"].value.tolist()
    assert np.ptp(rate["optimal"].value) == 0
    assert results.rows() == rows_of(SWEPT)


def test_a_parameter_is_swept_on_dask(tmp_path):
    import distributed

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    shape = {"n_workers": 1, "threads_per_worker": 1, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(**loopback, **shape) as cluster:
        results = sweep.run(SWEPT, scheduler=cluster.scheduler_address)
    assert results.rows() == rows_of(SWEPT)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"parameters": {"shar": 1}}, "no function of your own has a parameter 'shar'"),
        ({"parameters": {"share": 1}, "algorithm": "chow"}, "parameters.share has no effect"),
        ({"parameters": [1]}, "write parameters.NAME"),
        ({"parameters.share": 1, "sweep": {"parameters.share": [1]}}, "is swept"),
        ({"algorithm": f"{FILE}:strongest(share=1)", "parameters.share": 0.5}, "not yet set"),
        ({"algorithm": partial(own.strongest, share=1), "parameters.share": 0.5}, "not yet set"),
        (
            {**MODEM, "users": 2, "scheme": [{}, {"modulation": "qpsk", "assignment": own.blocks}]},
            "assignment has no effect",
        ),
        ({"step_size": 0.5}, "step_size has no effect"),
    ],
)
def test_a_parameter_that_would_be_ignored_is_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        rows_of({**SMALL, "algorithm": own.strongest, **change})


def test_results_of_a_callable_are_never_resumed_with_another(tmp_path):
    scenario = {**SMALL, "algorithm": own.strongest}
    first = rows_of(scenario, out=tmp_path)
    with pytest.raises(ValueError, match="may have changed since"):
        rows_of(scenario, out=tmp_path)
    assert rows_of(scenario, out=tmp_path, overwrite=True) == first


def test_the_command_says_why_a_crude_loader_has_more_goodput(tmp_path):
    (tmp_path / "s.toml").write_text(
        'plot = ["goodput", "bits_per_symbol"]\nsweep.snr_db = [20]\n[[scheme]]\nname = "optimal"\n'
        f"[[scheme]]\nalgorithm = '{FILE}:strongest'\nvary.parameters.share = [0.8]\n"
    )
    command = ["sweep", str(tmp_path / "s.toml"), "--out", str(tmp_path / "out"), "-j", "1"]
    output = CliRunner().invoke(main, command).output
    stored = json.loads((tmp_path / "out" / "results.json").read_text())
    best, crude = stored["points"]
    assert best["goodput"] < crude["goodput"]
    assert best["bits_per_symbol"] > crude["bits_per_symbol"]
    assert crude["scheme"].endswith(":strongest, share 0.8")
    assert f"Note: {stored['notes']['goodput']}" in output
    assert "'optimal' lost up to" in output
    assert stored["units"]["bits_per_symbol"] in output
