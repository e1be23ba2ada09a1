"""The frames, reports and logs that a release wrote are still read whole.

Payloads and structure must be equal. Measurements have a tolerance, since estimates may improve.
"""

import json
import lzma
import shutil
import zlib

import numpy as np
import pmt
import pytest
import release_support as support
from gnuradio import aofdm, blocks, gr
from gnuradio.aofdm import modem

TOLERANCES = {"snr_db": 3, "start_sample": 4, "cfo_subcarriers": 0.01, "clock_ppm": 100}
RECORDINGS = {
    folder / "recordings" / f"{name}.ci16": entry
    for folder in support.RELEASES
    for name, entry in support.read_yaml(folder / "recordings.yml").items()
}
FIXED = [path for path in RECORDINGS if "fixed_modes" in RECORDINGS[path]]

each_release = pytest.mark.parametrize("release", support.RELEASES, ids=lambda folder: folder.name)


def name_of(path):
    return f"{path.parents[1].name}-{path.stem}"


def numbers(text):
    return [float(word) for word in str(text).split()]


@pytest.mark.parametrize("path", RECORDINGS, ids=name_of)
def test_a_released_recording_decodes_whole(path):
    entry = RECORDINGS[path]
    waveform, antennas = modem.Waveform(**entry["waveform"]), entry["rx_antennas"]
    for user in {frame["user"] for frame in entry["frames"]}:
        receiver = modem.Receiver(waveform, antennas, user=user)
        frames = receiver.process(support.read_ci16(path, antennas)) + receiver.flush()
        stored = [frame for frame in entry["frames"] if frame["user"] == user]
        assert [frame.payload.hex() for frame in frames] == [frame["payload"] for frame in stored]
        for frame, then in zip(frames, stored):
            assert (frame.number, frame.code_rate) == (then["number"], then["code_rate"])
            assert frame.bits.tolist() == numbers(then["bits"])
            assert frame.power.tolist() == pytest.approx(numbers(then["power"]), rel=1e-3)
            assert abs(frame.start_sample - then["start_sample"]) <= TOLERANCES["start_sample"]
            # With no noise, the SNR shows only the limits of the estimator.
            if path not in FIXED:
                assert frame.snr_db == pytest.approx(then["snr_db"], abs=TOLERANCES["snr_db"])


@pytest.mark.parametrize("path", FIXED, ids=name_of)
def test_a_fixed_mode_still_sends_the_released_samples(path):
    entry = RECORDINGS[path]
    waveform, frames, sent = modem.Waveform(**entry["waveform"]), iter(entry["frames"]), []
    for mode in entry["fixed_modes"]:
        transmitter = modem.Transmitter(waveform, tuple(mode.split()))
        sent += [transmitter.send(bytes.fromhex(next(frames)["payload"])) for _ in range(2)]
    stored = support.read_ci16(path, waveform.tx_antennas)
    np.testing.assert_allclose(np.hstack(sent), stored, rtol=0, atol=2 / 32768)


@each_release
def test_the_frame_log_still_has_the_released_fields(release, tmp_path):
    recording = release / "recordings" / "named_map.ci16"
    support.run("aofdm", "decode", recording, "--frames", tmp_path / "frames.jsonl")
    stored, written = (
        [json.loads(line) for line in (folder / "frames.jsonl").read_text().splitlines()]
        for folder in (release, tmp_path)
    )
    assert len(written) == len(stored)
    for now, then in zip(written, stored):
        assert now["version"] >= then.pop("version")
        for key, value in then.items():
            if key in TOLERANCES:
                assert now[key] == pytest.approx(value, abs=TOLERANCES[key]), key
            else:
                assert now[key] == value, key


@pytest.fixture
def transfer(release, tmp_path):
    """The SigMF recording of a file's transfer, unpacked. Returns the path of its samples."""
    shutil.copy(release / "radio" / "transfer.sigmf-meta", tmp_path)
    samples = tmp_path / "transfer.sigmf-data"
    samples.write_bytes(lzma.decompress((release / "radio" / f"{samples.name}.xz").read_bytes()))
    return samples


@each_release
def test_a_released_sigmf_recording_gives_its_file(release, transfer, tmp_path):
    # The channel needs the sample rate, which only the metadata gives.
    outputs = ["--file", tmp_path / "copy", "--record-channel", tmp_path / "channel.npz"]
    printed = json.loads(support.run("aofdm", "decode", transfer, *outputs, "--json"))
    assert (tmp_path / "copy").read_bytes() == (release / "radio" / "sent.bin").read_bytes()
    counts = support.read_yaml(release / "radio" / "decoded.yml")
    assert {key: printed[key] for key in counts} == counts


@each_release
def test_a_transceiver_takes_the_released_envelopes(release, transfer):
    node, packets = aofdm.transceiver(sample_rate=500e3, address=2, peer=1, output="none"), []
    node.on_packet = packets.append
    graph = gr.top_block()
    graph.connect(blocks.file_source(gr.sizeof_gr_complex, str(transfer)), node)
    graph.run()
    # A file's packets have a head of 24 bytes, and the last one holds the SHA-256.
    assert {packet[:4] for packet in packets} == {b"AFT1"}
    data = b"".join(packet[24:] for packet in packets[:-1])
    assert data == (release / "radio" / "sent.bin").read_bytes()


def stored_report(release, name):
    entry = support.read_yaml(release / "reports.yml")[name]
    return bytes.fromhex(entry["report"]), entry["snr_db"]


def after_four_frames(**options):
    """A transmitter as it was when the stored reports came, and its first frame."""
    transmitter = modem.Transmitter(**options)
    for _ in range(4):
        transmitter.enqueue(bytes(100))
    frames = [transmitter.send_queued() for _ in range(4)]
    return transmitter, frames[0]


@each_release
@pytest.mark.parametrize("name", ["plain", "acknowledging"])
def test_a_transmitter_adapts_to_a_released_report(release, name):
    report, snr_db = stored_report(release, name)
    transmitter, _ = after_four_frames(retransmit=name == "acknowledging", seed=1)
    transmitter.feedback(report)
    status = transmitter.status()
    assert (status["reports_used"], status["reports_bad"]) == (1, 0)
    assert (status["frames_passed"], status["frames_lost"]) == (3, 1)
    assert 10 * np.log10(status["snr"]) == pytest.approx(snr_db, abs=1)
    transmitter.send(bytes(1000))
    assert transmitter.status()["bits"].mean() > 2


def stream_of(frame):
    """The link header's stream, read from frame 0 in uncoded BPSK as docs/formats.md defines it."""
    # The training and the header take 320 samples, and the prefix 16.
    symbol = np.fft.fft(frame[0, 336:400])[modem.Waveform().data_carriers]
    sequence = [int(bit) for bit in "101100111000101"]
    while len(sequence) < 32:
        sequence.append(sequence[-14] ^ sequence[-15])
    bits = (symbol.real > 0)[np.arange(32) * 19 % 48] ^ np.array(sequence, bool)
    return np.packbits(bits, bitorder="little").tobytes()


@each_release
def test_a_released_acknowledgement_frees_packets_and_names_the_lost_one(release):
    transmitter, first = after_four_frames(fixed=("bpsk", "none"), retransmit=True, seed=1)
    # A receiver repeats the stream number that it heard, and each transmitter draws its own.
    report, _ = stored_report(release, "acknowledging")
    body = report[:25] + stream_of(first) + report[29:-4]
    transmitter.feedback(body + zlib.crc32(body).to_bytes(4, "little"))
    assert transmitter.status()["packets_acknowledged"] == 2
    assert transmitter.send_queued() is not None
    assert transmitter.send_queued() is None
    assert transmitter.status()["packets_resent"] == 1


@each_release
def test_the_stage_blocks_read_a_released_report(release):
    report, snr_db = stored_report(release, "plain")
    graph, decoder = gr.top_block(), aofdm.csi_decoder()
    messages = support.MessageQueue(graph, decoder, "snr")
    with support.running(graph):
        decoder.to_basic_block()._post(pmt.intern("report"), support.make_pdu(report))
        snr = pmt.f32vector_elements(pmt.cdr(messages.take()))
    assert 10 * np.log10(snr) == pytest.approx(snr_db, abs=1)
