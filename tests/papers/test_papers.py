"""A small form of each of the papers' experiments, and the rule that gives the verdicts."""

import math
import re
from html import escape

import numpy as np
import pytest
from click.testing import CliRunner
from gnuradio.aofdm import papers, sweep
from gnuradio.aofdm.cli import main
from gnuradio.aofdm.papers import bocquet, claims, experiments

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
    page = (tmp_path / "index.html").read_text()
    assert all(escape(claim.what) in page and escape(claim.ours) in page for claim in found)
    linked = set(re.findall(r'(?:src|href)="([^#].*?)"', page))
    assert re.findall(r'href="#(.*?)"', page) == re.findall(r'id="(.*?)"', page)
    assert all(page.count(escape(claim.explanation)) == 1 for claim in found if claim.explanation)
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
    a, b = bocquet.fit(sweep.Curve(snr_db, ber, ber, ber, np.empty(0)), 4)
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
