"""`aofdm decode` on WAV files, File Meta Sink's files and SigMF archives."""

import io
import json
import struct
import tarfile
import wave

import numpy as np
import pmt
import pytest
from captures import LINK_RATE, captured, decoded, link_samples, refusal
from gnuradio import blocks, gr
from gnuradio.aofdm.formats.iq_file import IqFile
from scipy.io import wavfile

RATE, CENTRE_HZ = 2_400_000, 914_800_000
TUNED = ("--link-rate", LINK_RATE, "--freq", 915e6)


@pytest.fixture(scope="module")
def samples():
    capture = captured(link_samples()[0], RATE, 200e3)
    return capture * np.float32(0.9 / abs(capture).max())


def read(path):
    return np.hstack(list(IqFile(path, None, None).chunks()))[0]


def wav(samples, bits=16, channels=2):
    file, values = io.BytesIO(), samples.view(np.float32)
    if bits == "float":
        wavfile.write(file, RATE, values.reshape(-1, 2))
        return file.getvalue()
    whole = np.rint(values * 2.0 ** (bits - 1) + 128 * (bits == 8)).astype("<i4")
    with wave.open(file, "wb") as writer:
        writer.setparams((channels, bits // 8, RATE, 0, "NONE", ""))
        writer.writeframes(whole.view(np.uint8).reshape(-1, 4)[:, : bits // 8].tobytes())
    return file.getvalue()


def auxi(hz):
    date = struct.pack("<8H", 2024, 5, 5, 3, 12, 0, 0, 0)
    return b"auxi" + struct.pack("<I", 164) + 2 * date + struct.pack("<II", hz, RATE) + bytes(124)


@pytest.mark.parametrize(
    ("name", "bits"),
    [
        ("SDRSharp_20240503_120000Z_914800000Hz_IQ.wav", 8),
        ("baseband_914800000Hz_12-00-00_03-05-2024.WAV", 16),
        ("SDRuno_20240503_120000Z_914800kHz.wav", 24),
        ("lab 914.8MHz.wav", 32),
        ("914800000Hz.wav", "float"),
    ],
)
def test_wav_with_the_centre_in_its_name(tmp_path, samples, name, bits):
    (path := tmp_path / name).write_bytes(wav(samples, bits))
    np.testing.assert_allclose(read(path), samples, atol={8: 0.012, 16: 3e-5}.get(bits, 2e-7))
    results = decoded(path, *TUNED)
    assert (results["offset_hz"], results["warnings"]) == (pytest.approx(200e3), [])


@pytest.mark.parametrize("place", [36, None])
def test_the_auxi_chunk_counts_before_the_name(tmp_path, samples, place):
    data = wav(samples)
    place = place or len(data)
    (path := tmp_path / "100MHz.wav").write_bytes(data[:place] + auxi(CENTRE_HZ) + data[place:])
    results = decoded(path, *TUNED)
    assert (results["samples"], results["warnings"]) == (len(samples), [])
    assert decoded(path)["offset_hz"] == pytest.approx(200e3, abs=500)


@pytest.mark.parametrize(("mark", "length"), [(b"RIFF", 0), (b"RIFF", 400), (b"RF64", 2**32 - 1)])
def test_wav_whose_length_was_not_filled_in(tmp_path, samples, mark, length):
    data = wav(samples)
    (path := tmp_path / "a.wav").write_bytes(
        mark + data[4:40] + struct.pack("<I", length) + data[44:]
    )
    file = IqFile(path, None, None)
    assert (file.samples, file.warnings()) == (len(samples), [])


def test_bad_wav_files(tmp_path, samples):
    path, data = tmp_path / "a.wav", wav(samples)
    path.write_bytes(data[:-401])
    assert "cut short" in decoded(path)["warnings"][0]
    for content, cause in [
        (wav(samples, channels=1), "record the baseband"),
        (data[:30], "cut short before its samples"),
        (data[:20] + b"\x55\0" + data[22:], "format cannot be read"),
    ]:
        path.write_bytes(content)
        assert cause in refusal(path)


def as_pmt(value):
    return value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)


def meta_sink(path, samples, detached, tags=(), short=False):
    tags = [gr.python_to_tag((at, pmt.intern(k), as_pmt(v), pmt.PMT_F)) for at, k, v in tags]
    if short:
        values = np.rint(samples.view(np.float32) * 32767).astype(int).tolist()
        source, kind = blocks.vector_source_s(values, False, 2, tags), (4, blocks.GR_FILE_SHORT)
    else:
        source, kind = blocks.vector_source_c(samples, False, 1, tags), (8, blocks.GR_FILE_FLOAT)
    sink = blocks.file_meta_sink(
        kind[0], str(path), RATE, 1, kind[1], True, 1000, pmt.make_dict(), detached
    )
    graph = gr.top_block()
    graph.connect(source, sink)
    graph.run()
    sink.close()
    return path


def rx_time(seconds):
    return pmt.make_tuple(pmt.from_uint64(1_700_000_000), pmt.from_double(seconds))


@pytest.mark.parametrize("short", [False, True])
@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink(tmp_path, samples, detached, short):
    tags = [(0, "rx_freq", float(CENTRE_HZ)), (1500, "note", "any other tag")]
    path = meta_sink(tmp_path / "a.dat", samples, detached, tags, short)
    np.testing.assert_allclose(read(path), samples, atol=1e-4 * short)
    assert decoded(path, *TUNED)["warnings"] == []
    if detached:
        assert decoded(tmp_path / "a.dat.hdr", *TUNED)["warnings"] == []
        assert "also read" in refusal(path, "--out", f"{path}.hdr", "--force")
    path.write_bytes(path.read_bytes()[:-80])
    assert "cut short" in decoded(path, *TUNED)["warnings"][0]


def test_file_meta_sinks_times_show_an_overflow(tmp_path, samples):
    starts = link_samples()[1]
    cut = int((starts[2] - 150) * 1.2)
    tags = [(0, "rx_time", rx_time(0.25)), (cut, "rx_time", rx_time(0.75 + cut / RATE))]
    path = meta_sink(tmp_path / "a.dat", samples, False, [*tags, (1500, "note", 1)])
    decoded(path, "--record-channel", tmp_path / "h.npz")
    expected = starts / LINK_RATE + [0, 0, 0.5, 0.5]
    assert np.load(tmp_path / "h.npz")["t"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink_that_was_killed(tmp_path, samples, detached):
    path = meta_sink(tmp_path / "a.dat", samples[:2500], detached)
    headers = tmp_path / "a.dat.hdr" if detached else path
    length = b"bytes\x0b" + struct.pack(">Q", 4000)
    assert headers.read_bytes().count(length) == 1
    headers.write_bytes(headers.read_bytes().replace(length, b"bytes\x0b" + bytes(8)))
    np.testing.assert_array_equal(read(path), samples[:2500])


def test_settings_that_change_midway_are_refused(tmp_path, samples):
    path = meta_sink(tmp_path / "a.dat", samples, False, [(500, "rx_rate", 1e6)])
    assert "rate or type changes" in refusal(path)
    meta_sink(path, samples, False, [(0, "rx_freq", 915e6), (500, "rx_freq", 916e6)])
    assert "several centre frequencies" in refusal(path, *TUNED)


def archive(path, samples, names=("run/run",), link=False):
    meta = {
        "global": {"core:datatype": "cf32_le", "core:sample_rate": RATE},
        "captures": [{"core:sample_start": 0, "core:frequency": CENTRE_HZ}],
    }
    with tarfile.open(path, "w") as file:
        for name in names:
            for suffix, data in (("data", samples.tobytes()), ("meta", json.dumps(meta).encode())):
                member = tarfile.TarInfo(f"{name}.sigmf-{suffix}")
                if link and suffix == "data":
                    member.type, member.linkname, data = tarfile.SYMTYPE, "other.cf32", b""
                member.size = len(data)
                file.addfile(member, io.BytesIO(data))
    return path


@pytest.mark.parametrize("name", ["run/run", "../outside"])
def test_an_archive_is_read_in_place(tmp_path, samples, name):
    (folder := tmp_path / "folder").mkdir()
    path = archive(folder / "a.sigmf", samples, [name])
    np.testing.assert_array_equal(read(path), samples)
    assert decoded(path, *TUNED)["warnings"] == []
    assert {path.name for path in tmp_path.rglob("*")} == {"folder", "a.sigmf", "payloads"}


def test_bad_archives(tmp_path, samples):
    path = tmp_path / "a.sigmf"
    assert "2 SigMF recordings" in refusal(archive(path, samples, ["a/a", "b/b"]))
    assert "no ordinary file" in refusal(archive(path, samples, link=True))
    path.write_bytes(archive(path, samples).read_bytes()[:5000])
    assert "cut short" in refusal(path)


@pytest.mark.parametrize("kind", ["wav", "dat", "sigmf"])
def test_a_damaged_header_gives_samples_or_a_refusal(tmp_path, samples, kind):
    path, rng = tmp_path / f"a.{kind}", np.random.default_rng(0)
    if kind == "wav":
        path.write_bytes(wav(samples[:50])[:36] + auxi(CENTRE_HZ) + wav(samples[:50])[36:])
    elif kind == "dat":
        meta_sink(path, samples[:50], False, [(0, "rx_freq", 915e6)])
    else:
        archive(path, samples[:50])
    intact, refused = np.fromfile(path, np.uint8), 0
    for place in range(215):
        for value in (0, 255, rng.integers(256)):
            data = intact.copy()
            data[place] = value
            data.tofile(path)
            try:
                assert len(read(path)) > 0
            except ValueError:
                refused += 1
    assert refused > 20
