# SPDX-License-Identifier: GPL-3.0-or-later
"""The user's own taps, profiles and channel files in a sweep."""

import json
import pickle
import re

import numpy as np
import pytest
from gnuradio.aofdm import sweep
from gnuradio.aofdm.channel import PROFILES, ChannelFile, ChannelFileWarning, Profile, Taps
from gnuradio.aofdm.sweep import draws
from gnuradio.aofdm.sweep.scenario import Scenario
from scipy.io import savemat
from scipy.special import erfc

SMALL = {"modulation": "qpsk", "sweep": {"snr_db": 6}, "stop": {"max_trials": 4}}
MODEM = {"depth": "modem", "frames": 1, "warmup_frames": 0, "packet_bytes": 50}
MOVING = Taps([[1, 0], [0.6, 0.8j], [0, -1]], [0, 1e-4, 3e-4])
WRITTEN = [
    (np.array([1, 0, 0.1 - 0.5j]), '[1, 0, "0.1 - 0.5i"]'),
    (
        Profile([0, 2e-7], [0, -3], "gauss1"),
        '{delays = [0, 2e-7], powers_db = [0, -3], spectra = "gauss1"}',
    ),
    (MOVING, '{taps = [[1, 0], [0.6, "0.8j"], [0, -1]], t = [0, 1e-4, 3e-4]}'),
    (Taps([1, 1j], delays_s=[0, 7e-8]), '{taps = [1, "1j"], delays_s = [0, 7e-8]}'),
    (MOVING, '"moving.mat"'),
]


def settings_of(**keys):
    return pickle.loads(pickle.dumps(Scenario({**SMALL, **keys}).points[0].settings))


@pytest.mark.parametrize("depth", [{}, MODEM], ids=["subcarrier", "modem"])
@pytest.mark.parametrize(("profile", "text"), WRITTEN)
def test_an_object_runs_like_its_form_in_a_file(tmp_path, depth, profile, text):
    savemat(tmp_path / "moving.mat", {"taps": MOVING.taps, "t": MOVING.t})
    lines = [f"{key} = {json.dumps(value)}" for key, value in depth.items()]
    lines += [f"profile = {text}", 'modulation = "qpsk"', "sweep.snr_db = 6", "stop.max_trials = 4"]
    (tmp_path / "a.toml").write_text("\n".join(lines))
    (row,) = sweep.run({**SMALL, **depth, "profile": profile}, workers=1).rows()
    assert row["bit_errors"] > 0
    assert [row] == sweep.run(tmp_path / "a.toml", workers=1).rows()


def test_complex_taps_give_the_error_rate_of_theory():
    taps = np.array([1, 0.3 - 0.6j, 0.2j])
    stop = {"min_trials": 400, "max_trials": 400}
    (row,) = sweep.run({**SMALL, "profile": taps, "stop": stop}, workers=1).rows()
    gain = abs(np.fft.fft(taps / np.linalg.norm(taps), 64)[settings_of().band()[0]]) ** 2
    expected = np.mean(erfc(np.sqrt(gain * 10**0.6 * 64 / 52 / 2)) / 2)
    assert row["ber"] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("beside_modem", [False, True])
def test_taps_move_during_the_feedback_delay_from_each_users_own_start(beside_modem):
    settings = settings_of(profile=MOVING, feedback_delay_us=200, users=2)
    reported, actual = draws.responses(draws.Batch(settings, 0, 0, 20, beside_modem))
    # The first start meets the middle of the second interval, and the last plays backward.
    later = np.array([[0.3, 0.4j - 0.5], [0, -1], [0.6, 0.8j]])
    before, after = (np.fft.fft(taps, 64)[:, settings.band()[0]] for taps in (MOVING.taps, later))
    starts = abs(reported[:, :, 0] - before).max(axis=-1).argmin(axis=-1)
    assert np.allclose(reported[:, :, 0, 0], before[starts], atol=1e-5)
    assert np.allclose(actual[:, :, 0, 0], after[starts], atol=0.03)
    assert set(starts.ravel()) == {0, 1, 2}
    assert (starts[:, 0] != starts[:, 1]).any()


def test_swept_objects_have_short_names_and_resume_only_unchanged(tmp_path):
    def scenario(taps):
        named = {"name": "room", "taps": np.array([1, 1j])}
        profiles = [PROFILES["epa"], Profile.exponential(3, 1), taps, named]
        return {**SMALL, "sweep": {"snr_db": 6, "profile": profiles}}

    results = sweep.run(scenario(MOVING), tmp_path, workers=2)
    names = " ".join(row["profile"] for row in results.rows())
    assert re.fullmatch(r"epa 3 paths #\w{6} taps #\w{6} room", names)
    assert results.curve("qpsk", profile="room").value > 0
    stored = json.loads((tmp_path / "results.json").read_text())["scenario"]
    assert sweep.run(stored, workers=1).rows() == results.rows()
    resumed = sweep.checkpoint.Checkpoint.resumed
    assert not resumed(Scenario(scenario(MOVING)), tmp_path).open_points
    with pytest.raises(ValueError, match="another scenario"):
        resumed(Scenario(scenario(Taps(MOVING.taps + 1e-12j, MOVING.t))), tmp_path)


@pytest.mark.parametrize("depth", [{}, MODEM], ids=["subcarrier", "modem"])
def test_a_dead_antenna_is_named_once_and_another_can_be_chosen(tmp_path, depth, recwarn):
    path = tmp_path / "a.npz"
    np.savez(path, taps=[[[0.001, 0.001]], [[1, 0.2j]]])
    scenario = {**SMALL, **depth, "sweep": {"snr_db": [6, 9]}}
    sweep.run({**scenario, "profile": path}, workers=1)
    assert [each.category for each in recwarn] == [ChannelFileWarning]
    chosen, same = (
        sweep.run({**scenario, "profile": profile}, workers=1).rows()
        for profile in (ChannelFile(path, rx=1), [1, 0.2j])
    )
    assert chosen == same
    assert len(recwarn) == 1


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"profile": ["epa", "eva"]}, "a tap is 'epa'"),
        ({"profile": {"taps": [[1], [2]], "times": [0, 1]}}, "'times' is not a key of profile"),
        ({"profile": {"file": 3}}, "must be a path"),
        ({"profile": {"file": "gone.mat", "rx": 1}}, "no file"),
        ({"profile": MOVING, "speed_kmh": 3}, "fades"),
        ({"profile": Taps(np.ones((9000, 30)), range(9000))}, "numpy.savez"),
    ],
)
def test_a_wrong_profile_is_refused_with_its_cause(wrong, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        sweep.run({**SMALL, **wrong}, workers=1)
