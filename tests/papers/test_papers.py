"""A small form of each of the papers' experiments, and the rule that gives the verdicts."""

import itertools
import math
import re
from html import escape

import numpy as np
import pytest
from click.testing import CliRunner
from gnuradio.aofdm import loading, papers, sweep
from gnuradio.aofdm.cli import main
from gnuradio.aofdm.loading.separable_search import cheapest_bits
from gnuradio.aofdm.papers import bocquet_tables, claims, experiments, page, received_snr

# What even a few trials settle.
SETTLED = {
    "lee-jeon": {"power above Hughes": "holds", "power below Chow": "does not hold"},
    "water-level": {"fewer bits lost than by chow": "holds"},
    "hwang": {"gain of 2x1 over 1x1 at 1e-3, combiner": "does not hold"},
    "bocquet": {},
    "complexity": {},
}
PLACES = {"lee-jeon": 4, "water-level": 4, "hwang": 5, "bocquet": 13, "complexity": 4}


@pytest.mark.parametrize("name", experiments.NAMES)
def test_a_small_form_of_each_experiment(name, tmp_path):
    found = papers.reproduce(tmp_path, name, effort=0.005)
    assert len({claim.where for claim in found}) == PLACES[name]
    for what, verdict in SETTLED[name].items():
        assert next(claim for claim in found if claim.what.startswith(what)).verdict == verdict
    assert sum(math.isfinite(claim.measured.value) for claim in found) > len(found) / 2
    html = (tmp_path / "index.html").read_text()
    assert all(escape(claim.what) in html and escape(claim.ours) in html for claim in found)
    linked = set(re.findall(r'(?:src|href)="([^#].*?)"', html))
    assert re.findall(r'href="#(.*?)"', html) == re.findall(r'id="(.*?)"', html)
    assert all(html.count(escape(claim.explanation)) == 1 for claim in found if claim.explanation)
    assert linked
    assert all((tmp_path / link).is_file() for link in linked)
    assert {path.name for path in experiments.SCENARIOS.glob(f"{name}-*")} <= linked


@pytest.mark.parametrize(
    ("measured", "verdict", "ours"),
    [
        ((5.2, 4.1, 5.9), "holds", "5.20 (4.10 to 5.90)"),
        ((5.2, 3.9, 5.9), "undecided", "5.20 (3.90 to 5.90)"),
        ((6.3, 5.9, 6.7), "undecided", "6.30 (5.90 to 6.70)"),
        ((6.3, 6.1, 6.7), "does not hold", "6.30 (6.10 to 6.70)"),
        ((120, 0.001, 2.3e15), "undecided", "120 (0.00 to 2.3e+15)"),
        ((-math.inf, -math.inf, 2), "does not hold", "under 2.00"),
        ((math.nan, -math.inf, math.inf), "undecided", "not measured"),
    ],
)
def test_the_verdict_follows_from_the_interval(measured, verdict, ours):
    claim = claims.Claim("", "", claims.about_db(5), sweep.Estimate(*measured), "why")
    assert (claim.verdict, claim.ours) == (verdict, ours)
    assert bool(claim.explanation) == (verdict == "does not hold")


def test_the_fit_recovers_known_coefficients():
    snr_db = np.arange(5, 20, 0.5)
    ber = 4 * np.exp(-11 * 10 ** (snr_db / 10) / 15)
    a, b = bocquet_tables.fit(sweep.Curve(snr_db, ber, ber, ber, np.empty(0)), 4)
    assert (a.value, b.value) == pytest.approx((4, 11))


def test_the_command_refuses_a_wrong_name_and_another_programs_page(tmp_path):
    def reproduce(name):
        return CliRunner().invoke(main, ["reproduce", name, "--quick", "--out", str(tmp_path)])

    assert "did you mean 'hwang'" in reproduce("huang").output
    (tmp_path / "index.html").write_text("mine")
    assert "index.html exists" in reproduce("water-level").output
    assert (tmp_path / "index.html").read_text() == "mine"
    (tmp_path / "index.html").unlink()
    assert "10 claims" in reproduce("water_level").output


def test_values_for_comparison_are_shown_and_do_not_change_the_verdict():
    beside = (("<ours>", sweep.Estimate(-1, -2, 0)),)
    claim = claims.Claim("", "", claims.about_db(5), sweep.Estimate(5, 5, 5), beside=beside)
    sections = [page.Section("", [claim], [])]
    assert "| holds | <ours>: -1.00 (-2.00 to 0.00) |" in page.markdown(sections)
    assert "<td>&lt;ours&gt;: -1.00 (-2.00 to 0.00)</td>" in page.html(sections, 1)


def test_the_received_snr_counts_the_power_after_the_channel():
    taps = np.array([1, 0.8])
    folded = {"aim": "minimize_ber", "mean_bits": 2, "levels": [2], "grouping": "folded"}
    schemes = [{"modulation": "qpsk"}, {"name": "folded", **folded}]
    settings = {"subcarriers": 16, "profile": taps, "sweep": {"snr_db": [14, 18, 22, 26]}}
    results = sweep.run({**settings, "scheme": schemes, "stop": {"max_trials": 200}}, workers=1)
    fixed, adaptive = map(results.curve, results.schemes)
    gain = abs(np.fft.fft(taps / np.linalg.norm(taps), 16)) ** 2
    snr = gain * 10 ** (adaptive.crossing(3e-3).value / 10)
    lost_db = -10 * np.log10(np.mean(gain * loading.minimize_ber(snr, 2, [2], 8, "folded").power))
    assert lost_db > 1
    expected = np.add(adaptive.gain_over(fixed, 3e-3), lost_db)
    assert received_snr.gain_db(results, "qpsk", "folded", 3e-3) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(("levels", "total"), [([2, 4, 6], 18), ([0, 1, 4], 10), ([3], 18)])
def test_the_search_of_bocquets_reference_equals_a_trial_of_every_vector(levels, total):
    levels, cost = np.array(levels), np.random.default_rng(0).random((30, 6, len(levels)))
    every = np.array(list(itertools.product(range(len(levels)), repeat=6)))
    every = every[levels[every].sum(1) == total]
    best = every[cost[:, np.arange(6), every].sum(-1).argmin(1)]
    assert np.array_equal(cheapest_bits(cost, levels, total), levels[best])


def test_bocquets_reference_searches_all_64_subcarriers():
    snr = np.random.default_rng(0).exponential(100, (50, 64))
    a, b = np.array([[0.2, 0.2, 0.15], [1.66, 1.73, 1.68]])

    def errors(search):
        bits = loading.minimize_ber(snr, 3, group_size=64, search=search, equal_power=True).bits
        assert np.all(bits.sum(1) == 192)
        return np.sum(a[bits // 2 - 1] * np.exp(-b[bits // 2 - 1] * snr / (2**bits - 1)), axis=1)

    saved = errors("ordered") - errors("full")
    assert saved.min() > -1e-12
    assert saved.max() > 0.01
