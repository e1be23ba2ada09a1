"""SigMF recordings, raw files and `aofdm decode`."""

import json

import numpy as np
import pytest
from captures import decode
from gnuradio.aofdm.adaptation.constants import MAP_INTERVAL_FRAMES
from gnuradio.aofdm.channel import Channel
from gnuradio.aofdm.modem import Receiver, Transmitter, Waveform
from gnuradio.aofdm.radio.recorder import recording

TAPS = [1, 0, 0.8j, 0.3]


def adaptive_run(waveform, rx_antennas, count):
    """What the receiver heard of each frame, and the payloads."""
    tx, rx = Transmitter(waveform, target_fer=0.0001), Receiver(waveform, rx_antennas)
    channel = Channel(TAPS, 22, waveform=waveform, rx_antennas=rx_antennas)
    payloads = [np.random.default_rng(index).bytes(1000) for index in range(count)]
    heard = []
    for payload in payloads:
        heard.append(channel.process(np.pad(tx.send(payload), ((0, 0), (0, 200)))))
        assert [frame.payload for frame in rx.process(heard[-1])] == [payload]
        tx.feedback(rx.report())
    assert tx.status()["bits"].std() > 0
    return heard, payloads


@pytest.fixture(scope="module")
def run():
    return adaptive_run(Waveform(), 1, 90)


@pytest.fixture
def capture(tmp_path, run):
    with recording(tmp_path / "capture", False, Waveform(), 1, 2e6, 915e6) as recorder:
        recorder.add(np.hstack(run[0][:5]), 0)
    return tmp_path / "capture.sigmf-meta"


def test_a_recording_carries_its_waveform_and_marks_overflows(tmp_path):
    waveform = Waveform(128, 20, 2, guards=(15, 14))
    heard, payloads = adaptive_run(waveform, 2, 6)
    with recording(tmp_path / "run.1", False, waveform, 2, 2e6, 915e6) as recorder:
        recorder.add(np.hstack(heard[:3]), 0)
        recorder.add(np.hstack(heard[3:]), 10**6)
    captures = json.loads((tmp_path / "run.1.sigmf-meta").read_text())["captures"]
    assert [capture["core:global_index"] for capture in captures] == [0, 10**6]
    assert captures[1]["core:sample_start"] == np.hstack(heard[:3]).shape[1]
    for name in ("run.1", "run.1.sigmf-meta", "run.1.sigmf-data"):
        assert decode(tmp_path / name, "--out", tmp_path / "out", "--force").exit_code == 0
        assert (tmp_path / "out").read_bytes() == b"".join(payloads)


def test_the_options_that_it_suggests_decode_a_raw_file(tmp_path):
    heard, payloads = adaptive_run(Waveform(128, 32, 2), 2, 3)
    np.hstack(heard).T.tofile(path := tmp_path / "raw.cf32")
    suggested = decode(path, "--antennas", "1x2").stderr.split("decodes with")[1].split()
    assert suggested == ["--fft-len", "128", "--cp-len", "32", "--antennas", "2x2"]
    assert decode(path, *suggested, "--out", tmp_path / "out").exit_code == 0
    assert (tmp_path / "out").read_bytes() == b"".join(payloads)


def test_a_recording_cut_anywhere_decodes_from_the_next_allocation(tmp_path, run):
    heard, payloads = run
    samples, ends = np.hstack(heard)[0], np.cumsum([frame.shape[1] for frame in heard])
    path, lines, waits = tmp_path / "cut.cf32", tmp_path / "frames", []
    for cut in np.random.default_rng(0).integers(1, ends[50], 12):
        samples[cut:].tofile(path)
        assert decode(path, "--frames", lines, "--force").exit_code == 0
        got = [bytes.fromhex(json.loads(line)["payload_hex"]) for line in lines.open()]
        assert got == payloads[-len(got) :]
        waits.append(len(payloads) - len(got) - np.searchsorted(ends, cut) - 1)
    assert 0 < max(waits) < MAP_INTERVAL_FRAMES


@pytest.mark.parametrize(
    ("name", "part", "scale", "more"),
    [
        ("a.CF32", "<f4", 1, []),
        ("a.sc16", "<i2", 16000, []),
        ("a.cs8", "i1", 100, []),
        ("a.bin", ">i2", 2047, ["--format", "ci16_be"]),
    ],
)
def test_raw_files_from_other_tools(tmp_path, run, name, part, scale, more):
    (np.hstack(run[0][:5])[0].view(np.float32) * scale).astype(part).tofile(tmp_path / name)
    assert decode(tmp_path / name, "--out", tmp_path / "out", *more).exit_code == 0
    assert (tmp_path / "out").read_bytes() == b"".join(run[1][:5])


def test_headers_between_the_captures_and_a_trailer_are_passed_over(tmp_path, run):
    # Cut inside frames, so that a header of any length would spoil one.
    parts = np.array_split(np.hstack(run[0][:5])[0], 4)
    (tmp_path / "a.dat").write_bytes(b"".join(b"HEAD!" + part.tobytes() for part in parts) + b"end")
    starts = np.cumsum([0, *map(len, parts[:-1])]).tolist()
    document = {
        "global": {"core:datatype": "cf32_le", "core:dataset": "a.dat", "core:trailing_bytes": 3},
        "captures": [{"core:sample_start": start, "core:header_bytes": 5} for start in starts],
    }
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(document))
    result = decode(tmp_path / "a", "--out", tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == b"".join(run[1][:5])
    assert result.stderr == ""


def test_the_measured_channel_counts_the_time_lost_in_an_overflow(tmp_path, run):
    with recording(tmp_path / "a", False, Waveform(), 1, 2e6, 915e6) as recorder:
        recorder.add(run[0][0], 0)
        recorder.add(run[0][1], 10**6)
    assert decode(tmp_path / "a", "--record-channel", tmp_path / "h.npz").exit_code == 0
    assert np.load(tmp_path / "h.npz")["t"] == pytest.approx([0, 0.5], abs=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_metadata_saved_by_an_editor(capture, encoding):
    capture.write_text(capture.read_text().replace("\n", "\r\n"), encoding)
    assert json.loads(decode(capture, "--json").stdout)["frames_passed"] == 5


def test_a_truncated_recording_warns_and_gives_its_frames(capture):
    data = capture.with_suffix(".sigmf-data")
    data.write_bytes(data.read_bytes()[:-8003])
    result = decode(capture, "--json")
    assert json.loads(result.stdout)["frames_passed"] == 4
    assert "cut short" in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("cf32_le", "ci16_le", "decodes with --format cf32"),
        ("cf32_le", "rf32_le", "must be a complex SigMF type"),
        ('channels": 1', 'channels": 2', "--antennas 1x1"),
        ('"cp_len": 16', '"cp_len": 32', "--fft-len 64 --cp-len 16"),
        ('"fft_len": 64', '"fft_len": "wide"', "whole number"),
        ('"version": "1.0.0"', '"version": "2.0.0"', "this release reads 1"),
        ('"annotations": []\n}', "", "cut short"),
        ('"global"', '"local"', "not SigMF"),
    ],
)
def test_a_mislabelled_recording_names_the_cause(capture, old, new, cause):
    capture.write_text(capture.read_text().replace(old, new))
    result = decode(capture, "--out", capture.with_name("out"))
    assert result.exit_code == 1
    assert cause in result.stderr.splitlines()[-1]
    assert len(list(capture.parent.iterdir())) == 2


def test_files_that_hold_no_frames(capture):
    data = capture.with_suffix(".sigmf-data")
    cases = {
        "empty.cf32": (b"", "not one sample"),
        "noise.cf32": (np.random.default_rng(0).bytes(80000), "no whole frame"),
        "shifted.cf32": (data.read_bytes()[3:], "without its first 5 bytes"),
        "array.cf32": (b"\x93NUMPY" + bytes(100), "a NumPy array"),
        "sound.wav": (b"RIFF" + bytes(100), "a WAV file"),
        "packed.sigmf.gz": (bytes(100), "unpack it first with tar -xf"),
        "packed.sigmf.zip": (bytes(100), "unpack it first with unzip"),
        "unknown.bin": (bytes(100), "give --format"),
        "alone.sigmf-data": (bytes(100), "alone.sigmf-meta is missing"),
    }
    for name, (content, cause) in cases.items():
        capture.with_name(name).write_bytes(content)
        result = decode(capture.with_name(name))
        assert (result.exit_code, cause in result.stderr) == (1, True), result.stderr
    assert "also read" in decode(capture, "--out", data, "--force").stderr
    data.unlink()
    assert "is missing" in decode(capture).stderr


def test_the_measured_channel_replays(capture):
    saved, waveform = capture.with_name("channel.npz"), Waveform()
    assert decode(capture, "--record-channel", saved).exit_code == 0
    replayed, true = (
        abs(Channel(profile, sample_rate=2e6).frequency_response()[0, 0, waveform.data_carriers])
        for profile in (saved, TAPS)
    )
    np.testing.assert_allclose(replayed, true, atol=0.1)
