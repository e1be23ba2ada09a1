"""A user's loader or assignment in the library, and in `aofdm load`."""

import functools
import json
import subprocess

import numpy as np
import own_functions as own
import pytest
from click.testing import CliRunner
from gnuradio.aofdm import loading
from gnuradio.aofdm.cli import main
from hypothesis import given
from hypothesis import strategies as st

FILE = own.__file__
SNR = np.random.default_rng(0).exponential(100, 16)
ONES = np.ones(16)


@given(st.integers(0, 2**32), st.floats(0, 10), st.integers(0, 100), st.floats(0.01, 100))
def test_a_greedy_function_equals_the_optimum_of_its_aim(seed, gap_db, total_bits, total_power):
    snr = np.random.default_rng(seed).exponential(100, (2, 16))
    snr[0, :3] = 0
    for aim, total, function in (
        (loading.minimize_power, total_bits, own.greedy),
        (loading.maximize_rate, total_power, own.greedy_rate),
    ):
        mine, best = aim(snr, total, gap_db, algorithm=function), aim(snr, total, gap_db)
        assert mine.bits.tolist() == best.bits.tolist()
        assert mine.power == pytest.approx(best.power)


def test_a_function_of_the_snr_alone_keeps_to_any_total_power():
    chosen = loading.maximize_rate(SNR, 4.0, algorithm=f"{FILE}:strongest(share=1)")
    assert chosen.power == pytest.approx(4 * (chosen.bits > 0) / np.count_nonzero(chosen.bits))
    assert chosen.bits.tolist() == np.floor(np.log2(1 + SNR / 4)).tolist()


def test_least_ber_gives_the_true_snrs_the_total_and_the_levels():
    def told(snr, total_bits, total_power, levels):
        assert (snr.tolist(), total_bits, total_power, levels) == (SNR.tolist(), 48, 16, (2, 4, 6))
        return loading.Allocation(own.in_steps(snr, total_bits, levels)[0], ONES, iterations=7)

    chosen = loading.minimize_ber(SNR, 3, algorithm=told)
    assert (sorted(chosen.bits), chosen.iterations) == ([2] * 8 + [4] * 8, 7)


def test_too_little_power_cannot_win_the_least_power():
    chosen = loading.minimize_power(SNR, 32, algorithm=lambda snr: (2 * ONES, 1e-9 * ONES))
    assert chosen.power == pytest.approx(ONES * 3 / SNR.min())


def test_a_functions_own_default_levels_stay_unless_levels_are_given():
    def lowest(snr, levels=(1, 5)):
        return np.full(len(snr), levels[0]), ONES

    assert set(loading.maximize_rate(1e3 * ONES, algorithm=lowest).bits) == {1}
    assert set(loading.maximize_rate(1e3 * ONES, levels=(2, 4), algorithm=lowest).bits) == {2}


def test_a_function_cannot_change_the_callers_snrs():
    def destroys(snr, total_bits):
        result, snr[:] = own.greedy(snr, total_bits), 1e-9
        return result

    assert loading.minimize_power(SNR, 40, algorithm=destroys).power == pytest.approx(
        loading.minimize_power(SNR, 40).power
    )


@pytest.mark.parametrize(
    ("aim", "total", "function", "cause"),
    [
        ("minimize_power", 32, lambda snr: (4 * ONES, ONES), "64 bits, but total_bits is 32; give"),
        ("minimize_ber", 2, lambda snr: (4 * ONES, ONES), "64 bits, but total_bits is 32"),
        ("minimize_ber", 3, lambda snr: (3 * ONES, ONES), "3 bits, but levels is"),
        ("minimize_ber", 2, lambda snr: (2 * ONES, 0 * ONES), "above 0"),
        ("maximize_rate", 16.0, lambda snr, total_power: (ONES, 2 * ONES), "add up to 32"),
        ("maximize_rate", 16.0, lambda snr: (10 * ONES, ONES), "10 bits at the power 1, but"),
        ("maximize_rate", 16.0, own.greedy, "needs total_bits, but maximize_rate gives only"),
        ("maximize_rate", 16.0, lambda snr, k: 0, "needs k, .* give it a value"),
        ("maximize_rate", 16.0, lambda snr: exit(), "SystemExit"),
        ("maximize_rate", 16.0, own.crashes, r"(?s)ZeroDivisionError.*line \d+, in crashes"),
        ("maximize_rate", 16.0, f"{FILE}:strongst", "did you mean 'strongest'"),
        ("maximize_rate", 16.0, f"{FILE}:strongest(shar=1)", "no parameter 'shar'; it has share"),
        ("maximize_rate", 16.0, f"{FILE}:strongest(0.5)", "must have names and plain values"),
        ("maximize_rate", 16.0, f"{FILE}:strongest(share=print(1))", "plain values"),
        ("minimize_power", 32, f"{FILE}:greedy(total_bits=3)", "you cannot set it"),
        ("maximize_rate", 16.0, CliRunner, "is a class"),
        ("maximize_rate", 16.0, FILE, "FILE.py:FUNCTION"),
        ("maximize_rate", 16.0, "absent.py:load", "no file absent.py"),
    ],
)
def test_a_function_that_breaks_a_rule_is_refused(aim, total, function, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(loading, aim)(SNR, total, algorithm=function)


@pytest.mark.parametrize("option", [{"max_power": 2.0}, {"required_snr": 2.0 ** np.arange(11) - 1}])
def test_an_option_that_a_function_cannot_see_is_refused(option):
    with pytest.raises(ValueError, match="your own function"):
        loading.maximize_rate(SNR, algorithm=own.strongest, **option)


def test_a_file_may_import_its_neighbour_and_is_read_again_when_it_changes(tmp_path):
    (tmp_path / "own_bits_value.py").write_text("BITS = 2")
    for extra in (0, 1):
        (tmp_path / "mine.py").write_text(
            f"from own_bits_value import BITS\nload = lambda s: (0 * s + BITS + {extra}, 0 * s + 1)"
        )
        chosen = loading.maximize_rate(1e3 * ONES, algorithm=f"{tmp_path}/mine.py:load")
        assert set(chosen.bits) == {2 + extra}
    (tmp_path / "mine.py").write_text("def load(snr:\n")
    with pytest.raises(ValueError, match=r"SyntaxError.*line 1"):
        loading.maximize_rate(ONES, algorithm=f"{tmp_path}/mine.py:load")


def test_each_folder_has_its_own_neighbours_and_an_edit_of_one_is_seen(tmp_path):
    for folder, bits in (("old", 2), ("new", 4), ("old", 6)):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "own_helper.py").write_text(f"BITS = {bits}")
        (file := tmp_path / folder / "mine.py").write_text(
            "import own_helper\nload = lambda s: (0 * s + own_helper.BITS, 0 * s + 1)"
        )
        assert set(loading.maximize_rate(1e3 * ONES, algorithm=f"{file}:load").bits) == {bits}


def test_what_a_function_prints_stays_out_of_the_json(tmp_path):
    np.savetxt(tmp_path / "snr.csv", SNR)
    (tmp_path / "f.py").write_text("print(1)\nload = lambda s: print(2) or (0 * s, 0 * s)")
    command = ["load", str(tmp_path / "snr.csv"), "--json", "-a", f"{tmp_path}/f.py:load"]
    result = subprocess.run(["aofdm", *command], capture_output=True, text=True)
    assert (json.loads(result.stdout)["version"], result.stderr) == (1, "1\n2\n")


def test_an_own_assignment_is_used_as_it_stands():
    snr = np.random.default_rng(1).exponential(100, (3, 6))
    for function in (functools.partial(own.blocks, first=1), f"{FILE}:blocks(first=1)"):
        owner = loading.assign_subcarriers(snr, [4, 0, 6], function)
        assert owner.tolist() == [-1, -1, 2, 2, 0, 0]
    mine = loading.load_shares(snr, [4, 0, 6], owner, algorithm=own.greedy)
    assert mine.power == pytest.approx(loading.load_shares(snr, [4, 0, 6], owner).power)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda snr, bits_per_user: [0, 0, 0, bits_per_user[1] // 11], "row 1 has 1 usable"),
        (lambda snr: [0, 1, 2, 0], "a user from 0 to 1"),
        (lambda snr: [0, 1], "each of the 4 subcarriers"),
        (own.greedy, "needs total_bits, but an assignment"),
    ],
)
def test_a_wrong_assignment_is_refused(function, cause):
    with pytest.raises(ValueError, match=cause):
        loading.assign_subcarriers(np.ones((2, 4)), 11, function)


def test_the_command_sets_own_functions_beside_ours(tmp_path):
    np.savetxt(table := tmp_path / "snr.csv", SNR)

    def load(*arguments):
        return CliRunner().invoke(main, ["load", str(table), *arguments])

    names = [f"{FILE}:strongest(share=0.5)", f"{FILE}:greedy_rate"]
    found = json.loads(load("-a", names[0], "-a", f"optimal,{names[1]}", "--json").output)
    half, best, greedy = found["algorithms"].values()
    assert (half["subcarriers_used"], greedy["bits"]) == (8, best["bits"])
    failed = load("-a", f"{FILE}:crashes")
    assert (failed.exit_code, "return 1 / 0" in failed.output) == (1, True)
