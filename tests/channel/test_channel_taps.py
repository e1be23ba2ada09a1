# SPDX-License-Identifier: GPL-3.0-or-later
"""The user's own taps: over time, between samples, in files, and from MATLAB and Sionna."""

import json
import re
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest
from channel_signals import Waveform, power, through, white
from gnuradio.aofdm.channel import Channel, PrefixWarning, Taps
from scipy.io import savemat

pytestmark = pytest.mark.filterwarnings("error")

MANUAL = (Path(__file__).parents[2] / "docs" / "channels.md").read_text()
USED = np.r_[-26:0, 1:27]
DELAYS_S = np.array([0, 130e-9, 410e-9])
TIMES_S = np.arange(5) * 1024 / 20e6
GAINS = np.random.default_rng(1).normal(size=(5, 2, 2, 3, 2)) @ [1, 1j]  # [time, rx, tx, path]


def antennas(tx, rx):
    return {"waveform": Waveform(tx_antennas=tx), "rx_antennas": rx}


def replayed(profile, count=5, **options):
    channel, seen = Channel(profile, normalize=False, **options), []
    for _ in range(count):
        seen.append(channel.frequency_response()[..., USED])
        channel.process(np.zeros((channel.tx_antennas, 1024)))
    return np.array(seen)


def check_paths(profile, gains=GAINS):
    """The second path lies at 2.6 samples, so its filter makes all of them 5 samples later."""
    expected = gains @ np.exp(-2j * np.pi * np.outer(DELAYS_S * 20e6 + 5, USED) / 64)
    seen = replayed(profile, **antennas(gains.shape[2], gains.shape[1]))
    assert abs(seen - expected).max() < 0.02 * abs(gains).sum(axis=-1).max()


def test_taps_over_time_filter_each_sample_as_brute_force_does():
    samples = np.array([0, 1024, 3072, 3584, 4096])
    sent = white(2, 8000)
    taps = Taps(GAINS, 7 + samples / 2**20)
    channel = Channel(taps, sample_rate=2**20, normalize=False, **antennas(2, 2))
    received = through(channel, sent)[:, :8000]
    place = 4096 - abs(4096 - np.arange(8000))
    expected = np.zeros((2, 8000), complex)
    for rx, tx, tap in np.ndindex(2, 2, 3):
        gain = np.interp(place, samples, GAINS[:, rx, tx, tap])
        expected[rx] += gain * np.r_[np.zeros(tap), sent[tx]][:8000]
    assert np.allclose(received, expected, atol=1e-4)


def test_paths_lie_at_their_delays():
    check_paths(Taps(GAINS, TIMES_S, delays_s=DELAYS_S))
    whole = Taps([1, 0.5j], delays_s=np.float32([0, 150e-9]))
    assert np.array_equal(through(Channel(whole, normalize=False), [1]), [[1, 0, 0, 0.5j]])
    with pytest.warns(PrefixWarning, match="span 20.5 samples"):
        Channel(Taps([1, 1], delays_s=[0, 1025e-9]), waveform=Waveform())


def test_unit_gain_keeps_the_changes_over_time_and_counts_paths_that_interfere():
    seen = Channel(Taps([[1], [7j]], [0, 1]), **antennas(2, 2)).frequency_response()
    assert seen == pytest.approx(np.full((2, 2, 64), 0.2))
    close = Channel(Taps([1, 1], delays_s=[20e-9, 21e-9])).frequency_response()
    assert power(close[..., USED]) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: GAINS, r"shape \(5, 2, 2, 3\).*Taps\(taps, t\)"),
        (lambda: Taps(GAINS, TIMES_S), "must be the 1 of rx_antennas"),
        (lambda: Taps(GAINS, [0, 1]), "t has 2 values, but there are 5 snapshots"),
        (lambda: Taps(GAINS[:0], []), "must be 1 to"),
        (lambda: Taps(GAINS, np.float32(1.7e9 + TIMES_S)), r"t\[1\] is not after.*float32"),
        (lambda: Taps([[1], [1]], [0, np.inf]), "t holds inf"),
        (lambda: Taps([1, 1], delays_s=[0]), "delays_s has 1 values, but there are 2 taps"),
        (lambda: Taps([1], delays_s=[-1]), "0 or more"),
        (lambda: Taps([1], delays_s=[30]), "in seconds"),
        (lambda: Taps(np.ones((999, 1)), range(999), delays_s=[3e-3]), "1 to 33554432 values"),
    ],
)
def test_wrong_taps_are_refused_with_the_cause(make, message):
    with pytest.raises(ValueError, match=message):
        Channel(make())


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize(
    ("arrays", "same"),
    [
        ({"taps": [1, 0, 0.5j]}, [1, 0, 0.5j]),
        ({"taps": [[2], [-1]]}, [2, -1]),
        ({"taps": GAINS[0]}, GAINS[0, :1, :1]),
        ({"taps": GAINS[:, 0, 0], "t": TIMES_S}, Taps(GAINS[:, 0, 0], TIMES_S)),
        ({"taps": GAINS, "t": TIMES_S[:, None] + 9}, Taps(GAINS[:, 0, 0], TIMES_S)),
        ({"taps": [1, 0.5j], "sample_rate": 10e6}, [1, 0, 0.5j]),
        ({"taps": GAINS[..., 0], "t": TIMES_S, "delays_s": 0}, Taps(GAINS[:, 0, 0, :1], TIMES_S)),
        ({"h": np.full((1, 52), 2j), "subcarrier": USED, "spacing_hz": 312500, "t": 0}, [2j]),
    ],
)
def test_a_file_replays_like_its_taps(tmp_path, suffix, arrays, same):
    path = tmp_path / f"a{suffix}"
    savemat(path, arrays) if suffix == ".mat" else np.savez(path, **arrays)
    assert np.allclose(replayed(path), replayed(same), atol=1e-5)


def test_path_gains_in_the_shape_of_matlab(tmp_path):
    path_gains = GAINS[:, :, :1].transpose(0, 3, 2, 1)  # [snapshot, path, tx, rx]
    order = re.search(r"permute\(gains, \[(.*?)\]\)", MANUAL)[1].split()
    taps = path_gains.transpose([int(axis) - 1 for axis in order])
    arrays = {"taps": taps, "t": TIMES_S, "delays_s": DELAYS_S, "notes": {"a": "struct"}}
    savemat(tmp_path / "a.mat", arrays, do_compression=True)
    check_paths(tmp_path / "a.mat", GAINS[:, :, :1])


def test_the_manuals_code_for_sionna_on_arrays_of_its_shapes(tmp_path, monkeypatch):
    def model(batch_size, num_time_steps, sampling_frequency):
        a = np.zeros((batch_size, 1, 2, 1, 2, 3, num_time_steps), np.complex64)
        a[0, 0, :, 0, :, :, :5] = GAINS.transpose(1, 2, 3, 0)
        return a, np.float32(DELAYS_S).reshape(1, 1, 1, 3)

    stand_in = types.SimpleNamespace(TDL=lambda *_, **__: model)
    monkeypatch.setitem(sys.modules, "sionna.phy.channel.tr38901", stand_in)
    monkeypatch.chdir(tmp_path)
    code = re.search(r"```py\n(.*?)```", MANUAL, re.S)[1]
    exec(code.replace("rate_hz = 10e3", "rate_hz = 20e6 / 1024"), {})
    check_paths("tdl.npz")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MATLAB 7.3 MAT-file, Platform: GLNXA64", "v7.3.*'-v7'"),
        (b"# Created by Octave 7.3.0", "Octave's text.*'-v7'"),
        ({"H": np.ones(3)}, "it holds H. An impulse response must have the name taps"),
        ({"taps": {"a": 1}}, "taps has the MATLAB class struct"),
        ({"taps": GAINS}, r"taps has shape \(5, 2, 2, 3\).*without t"),
        ({"taps": GAINS, "t": [0, 1]}, "t has 2 times"),
        ({"taps": [1, 2], "delays_s": [0, 1, 2]}, "delays_s has 3 values"),
        ({"taps": [1, 2], "sample_rate": 0}, "sample_rate is"),
        ({"taps": [1, 2], "t": 1j}, "t has type complex128"),
        ({"taps": [0, 0]}, "zero everywhere"),
    ],
)
def test_a_wrong_mat_file_is_refused_with_its_name_and_the_cause(tmp_path, content, message):
    path = tmp_path / "a.mat"
    path.write_bytes(content) if isinstance(content, bytes) else savemat(path, content)
    with pytest.raises(ValueError, match=rf"a\.mat: .*{message}"):
        Channel(path)


@pytest.mark.parametrize("compressed", [False, True])
def test_a_mat_file_that_is_cut_short_is_refused(tmp_path, compressed):
    savemat(tmp_path / "a.mat", {"t": TIMES_S, "taps": GAINS}, do_compression=compressed)
    content = (tmp_path / "a.mat").read_bytes()
    for size in range(7, len(content) - 8, 31):
        (tmp_path / "a.mat").write_bytes(content[:size])
        with pytest.raises(ValueError, match=r"a\.mat: .*(cut short|lacks)"):
            Channel(tmp_path / "a.mat")


def test_a_mat_file_with_an_unknown_type_of_number_is_refused(tmp_path):
    savemat(tmp_path / "a.mat", {"taps": [1.0, 2.0]})
    doubles = np.array([9, 16], "=u4").tobytes()
    content = (tmp_path / "a.mat").read_bytes()
    (tmp_path / "a.mat").write_bytes(content.replace(doubles, b"H" + doubles[1:]))
    with pytest.raises(ValueError, match="damaged.*unknown type"):
        Channel(tmp_path / "a.mat")


def test_the_command_names_a_dead_antenna_and_takes_another(tmp_path):
    taps = np.array([[[[0.001, 0.001]], [[1, 0.3j]]]] * 2)
    savemat(tmp_path / "a.mat", {"taps": taps, "t": [0, 1]})
    (tmp_path / "sent").write_bytes(bytes(2000))

    def link(*options):
        command = ["aofdm", "link", "sent", "--json", "--channel", *options]
        return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)

    dead, chosen = link("a.mat"), link("a.mat", "--channel-rx", "1")
    assert dead.stderr.count("dead.") == 1
    assert re.match(r"Warning: .*may be dead. Choose others with --channel-rx\n", dead.stderr)
    assert "Warning" not in chosen.stderr
    assert json.loads(chosen.stdout)["channel"] == "a.mat, rx [1]"
    assert "--channel-tx needs a file" in link("epa", "--channel-tx", "0").stderr
