"""`aofdm decode` on captures at another rate, off centre, or with I and Q swapped."""

import json
import re
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from captures import LINK_RATE, captured, decode, decoded, link_samples, refusal
from gnuradio.aofdm.apps import capture_diagnosis
from gnuradio.aofdm.apps.tuning import Tuning, as_ratio
from gnuradio.aofdm.modem import Transmitter


@pytest.fixture(scope="module")
def link():
    return link_samples()[0]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "capture.cf32"


def swapped(samples):
    return (samples.imag + 1j * samples.real).astype(np.complex64)


@pytest.mark.parametrize(
    ("rate", "offset_hz", "swap"),
    [
        (4e6, 0, False),
        (2.048e6, 0, False),
        (2.4e6, 250e3, False),
        (8e6, -2.5e6, True),
        (10e6, 3.1e6, False),
        (2e6, 0, True),
    ],
)
def test_a_capture_decodes_with_options_and_without(path, link, rate, offset_hz, swap):
    samples = captured(link, rate, offset_hz, snr_db=28)
    (swapped(samples) if swap else samples).tofile(path)
    options = ["--link-rate", LINK_RATE, "--offset", offset_hz, *["--swap-iq"] * swap]
    told = decoded(path, "--sample-rate", rate, *options)
    assert (told["warnings"], told["samples"]) == ([], len(samples))
    assert told["snr_db"] == pytest.approx(28, abs=1.5)

    found = decoded(path, "--sample-rate", rate)
    assert (found["rate_ratio"], found["swap_iq"]) == (rate / LINK_RATE, swap)
    assert found["offset_hz"] == pytest.approx(offset_hz, abs=500)

    (note,) = decoded(path)["warnings"]
    assert "--antennas" not in note
    assert decoded(path, *re.search(r"\((.*)\)", note)[1].split())["warnings"] == []


def test_positions_count_the_files_samples_and_times_are_seconds(path, tmp_path):
    samples, starts = link_samples()
    captured(samples, 4.8e6, 1e6).tofile(path)
    lines, channel = tmp_path / "frames", tmp_path / "h.npz"
    decoded(path, "--sample-rate", 4.8e6, "--frames", lines, "--record-channel", channel)
    found = [json.loads(line)["start_sample"] for line in lines.read_text().splitlines()]
    assert found == pytest.approx(starts * 2.4, abs=2.4)
    saved = np.load(channel)
    assert saved["t"] == pytest.approx(starts / LINK_RATE, abs=1 / LINK_RATE)
    assert saved["spacing_hz"] == LINK_RATE / 64


def test_a_late_signal_is_found_beside_a_stronger_one_and_a_dc_spike(path, link, monkeypatch):
    monkeypatch.setattr(capture_diagnosis, "_TRIAL_CHUNKS", 2)  # to keep the file short
    samples = captured(np.pad(link, (40_000, 0)), 8e6, 2e6)
    rng, level = np.random.default_rng(2), abs(link[link != 0]).mean()
    neighbour = np.repeat(rng.choice([-1, 1], len(samples) // 200 + 1), 200)[: len(samples)]
    phase = np.cumsum(0.03 * neighbour - 1.5)
    (samples + 3 * level * np.exp(1j * phase) + level).astype(np.complex64).tofile(path)
    assert decoded(path, "--sample-rate", 8e6)["offset_hz"] == pytest.approx(2e6, abs=500)


@pytest.mark.parametrize("dc", [0, 0.08j])
def test_the_radios_dc_offset_does_not_count_as_noise(path, dc):
    tx, rng = Transmitter(), np.random.default_rng(0)
    link = np.hstack([np.pad(tx.send(rng.bytes(200))[0], 100) for _ in range(20)])
    (captured(link, 2.4e6, 2e5, snr_db=30) + np.complex64(dc)).tofile(path)
    result = decode(path, "--json", "--sample-rate", 2.4e6, "--link-rate", 2e6, "--offset", 2e5)
    assert json.loads(result.stdout)["snr_db"] == pytest.approx(30, abs=1)


@pytest.mark.parametrize("second_gain", [1, 0.6j])
def test_two_antennas_are_not_taken_for_twice_the_rate(path, second_gain):
    samples = link_samples(("bpsk", "1/2"))[0]
    np.stack([captured(samples), captured(samples * second_gain, snr_db=30)], axis=1).tofile(path)
    assert refusal(path).endswith("--antennas 1x2\n")


def test_two_antennas_are_resampled_alike(path, link):
    np.stack([captured(link * gain, 5e6, 1e6) for gain in (1, 1j)], axis=1).tofile(path)
    assert decoded(path, "--antennas", "1x2")["rate_ratio"] == 2.5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--sample-rate 4e6 --link-rate 1e6", "options do not fit.* .--link-rate 2000000 "),
        ("--sample-rate 4e6 --offset -8e5", r"options do not fit.* --offset (7999|8000)\d\d\)"),
        ("--swap-iq", "options do not fit"),
        ("--link-rate 2e6", "give --sample-rate"),
        ("--sample-rate 4e6 --freq 9e8", "no centre frequency; give --offset"),
        ("--sample-rate 4e6 --freq 9e8 --offset 0", "not both"),
        ("--sample-rate 4e6 --offset 3e6", "covers only 2000000 Hz"),
        ("--sample-rate 4e6 --offset nan", "check --offset"),
        ("--sample-rate 1e6 --link-rate 2e6", "to hold the signal"),
        ("--sample-rate 4e6 --link-rate 2", "at most 1000 times"),
        ("--sample-rate 0", "above 0"),
    ],
)
def test_an_option_is_never_overruled(path, link, options, cause):
    captured(link, 4e6, 8e5).tofile(path)
    assert re.search(cause, refusal(path, *options.split(), "--out", path.with_name("out")))
    assert list(path.parent.iterdir()) == [path]


def test_frames_for_other_users_are_named(path):
    tx = Transmitter()
    np.hstack([np.pad(tx.send({1: bytes(50)})[0], 200) for _ in range(3)]).tofile(path)
    assert "none is for this user; give --user" in refusal(path)
    assert decode(path, "--user", 1).exit_code == 0


def test_noisy_frames_are_blamed_on_noise(path, link):
    captured(link, 4e6, snr_db=8).tofile(path)
    assert re.search("has 2 times .* too noisy", refusal(path))
    captured(link, snr_db=8).tofile(path)
    assert re.search(r"\): 4 were found, but they are too noisy", refusal(path))


@pytest.mark.parametrize("ratio", [Fraction(5), Fraction(128, 125), Fraction(5, 6), as_ratio(np.e)])
def test_a_tone_is_converted_exactly_however_the_stream_is_cut(ratio):
    tuning, hz = Tuning(ratio, 0.07), 0.4 * min(1, float(ratio))
    tone = np.exp(2j * np.pi * (0.07 + hz / float(ratio)) * np.arange(400_000))
    tone = tone.astype(np.complex64)[None]
    whole = np.hstack(list(tuning.apply([tone])))
    cuts = np.sort([0, 1, *np.random.default_rng(0).integers(0, 400_000, 20)])
    np.testing.assert_array_equal(np.hstack(list(tuning.apply(np.hsplit(tone, cuts)))), whole)
    assert abs(whole.shape[1] - 400_000 / ratio) < 1
    error = whole[0] - np.exp(2j * np.pi * hz * np.arange(whole.shape[1]))
    assert abs(error[40:-40]).max() < 3e-4


def test_a_neighbour_is_filtered_out_in_bounded_memory():
    tone = np.exp(2j * np.pi * 9 / 64 * np.arange(1 << 16)).astype(np.complex64)[None]
    next(Tuning(Fraction(4)).apply([tone]))  # imports SciPy
    tracemalloc.start()
    peaks = [abs(out).max() for out in Tuning(Fraction(4)).apply(tone for _ in range(40))]
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert max(peaks[1:-1]) < 1e-4
    assert most < 15 * tone.nbytes
