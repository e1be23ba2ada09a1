"""Wrote the stored files of this folder. Run it with the released version 0.1.0 only.

The tests show that later versions open what the release wrote, so a later version must never write
these files again. The script therefore refuses to overwrite anything. The scenarios, the examples
and program.cc are not its output.
"""

import contextlib
import json
import lzma
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml
from gnuradio import aofdm
from gnuradio.aofdm import channel, modem, sweep

FOLDER = Path(__file__).resolve().parent
sys.path.insert(0, str(FOLDER.parent))

import release_options  # noqa: E402
import release_support as support  # noqa: E402

OUTPUTS = (
    *("surface.yml", "recordings", "recordings.yml", "radio", "reports.yml", "frames.jsonl"),
    *("channel.npz", "sweep/finished", "sweep/interrupted"),
)
# Well above what the modes need, so that a later receiver with other estimates decodes them too.
SNR_DB = 30
GAP_SAMPLES = 100

rng = np.random.default_rng(1)


class WholeEntries(yaml.SafeDumper):
    """Breaks lines between the entries of a list, and never inside one."""

    def write_plain(self, text, split=True):
        super().write_plain(text, split=False)

    def write_single_quoted(self, text, split=True):
        super().write_single_quoted(text, split=False)


def write_yaml(name, contents, flow=None):
    text = yaml.dump(contents, Dumper=WholeEntries, default_flow_style=flow, sort_keys=False)
    (FOLDER / name).write_text(f"# Written by gr-aofdm {FOLDER.name}. Do not change it.\n{text}")


def options_passed_on(call, declared):
    """Each argument inside the package that the call also takes as an option."""
    found = []
    for name, value in release_options.arguments_seen(call).items():
        if name not in declared and isinstance(value, (type(None), int, float, str, range)):
            with contextlib.suppress(TypeError):
                call(**{name: value})
                found.append(f"{name}={value!r}")
    return found


def scenario_keys():
    """The release lists the valid keys when it refuses one that resembles none."""
    sweeps = {"sweep": {"snr_db": [10]}}
    found = {}
    for table, scenario in {
        "top": {"?": 0},
        "stop": {**sweeps, "stop": {"?": 0}},
        "range": {"sweep": {"snr_db": {"?": 0}}},
        "scheme": {**sweeps, "scheme": {"?": 0}},
        "impairments": {**sweeps, "depth": "modem", "impairments": {"?": 0}},
    }.items():
        try:
            sweep.run(scenario, workers=1)
        except ValueError as error:
            found[table] = re.search("choose from (.*)", str(error))[1].split(", ")
    found["scheme"] = [key for key in found["scheme"] if key not in found["top"]]
    return found


def write_surface(scratch):
    script, environment = FOLDER.parent / "release_surface.py", support.bare_environment(scratch)
    support.run(sys.executable, script, scratch / "surface.json", env=environment)
    surface = json.loads((scratch / "surface.json").read_text())
    surface["options passed on"] = {
        path: options_passed_on(call, [each.split("=")[0] for each in surface["arguments"][path]])
        for path, call in release_options.CALLS.items()
    }
    surface["scenario keys"] = scenario_keys()
    write_yaml("surface.yml", surface)


def write_ci16(path, samples):
    values = np.ascontiguousarray(samples.T, np.complex64).view(np.float32)
    np.clip(np.round(32768 * values), -32768, 32767).astype("<i2").tofile(path)


def spaced(frames):
    return np.hstack([np.pad(frame, ((0, 0), (GAP_SAMPLES, GAP_SAMPLES))) for frame in frames])


def decoded(samples, shape, user=0):
    receiver = modem.Receiver(modem.Waveform(**shape), len(samples), user=user)
    return receiver.process(samples) + receiver.flush()


def digits(values):
    return " ".join(f"{value:.4g}" for value in values)


def store(name, shape, samples, payloads, **more):
    """`payloads` has, for each user, what must arrive."""
    path = FOLDER / "recordings" / f"{name}.ci16"
    write_ci16(path, samples)
    frames = []
    for user, sent in payloads.items():
        heard = decoded(support.read_ci16(path, len(samples)), shape, user)
        assert [frame.payload for frame in heard] == sent, name
        frames += [
            {
                "user": user,
                "number": frame.number,
                "start_sample": frame.start_sample,
                "snr_db": round(frame.snr_db, 1),
                "code_rate": frame.code_rate,
                "bits": digits(frame.bits),
                "power": digits(frame.power),
                "payload": frame.payload.hex(),
            }
            for frame in heard
        ]
    return {name: {"waveform": dict(shape), "rx_antennas": len(samples), **more, "frames": frames}}


def air_for(shape, rx_antennas=1, seed=1, **options):
    waveform = modem.Waveform(**shape)
    profile = channel.Profile.exponential(3, 6)
    options = {"waveform": waveform, "rx_antennas": rx_antennas, "cfo_hz": 2e3, **options}
    return channel.Channel(profile, SNR_DB, seed=seed, **options)


def uniform(name, shape, modes):
    """Two frames in each mode. With no channel, a later transmitter's samples must equal them."""
    frames, payloads = [], []
    for mode in modes:
        transmitter = modem.Transmitter(modem.Waveform(**shape), mode)
        for size in (1, 45):
            payloads.append(rng.bytes(size))
            frames.append(transmitter.send(payloads[-1]))
    listed = [" ".join(mode) for mode in modes]
    return store(name, shape, np.hstack(frames), {0: payloads}, fixed_modes=listed)


def mapped(name, shape, rx_antennas=1, step=1, named=True):
    """A frame that carries its allocation, and then two that only name it."""

    def algorithm(snr):
        entry = np.arange(len(snr)) // step
        return entry % 6, (entry % 6 > 0) * 1.6 ** (entry % 6)

    waveform = modem.Waveform(**shape)
    tx = modem.Transmitter(waveform, algorithm=algorithm, code_rate="1/2")
    rx, air = modem.Receiver(waveform, rx_antennas), air_for(shape, rx_antennas)
    payloads, frames = [rng.bytes(80) for _ in range(4)], []
    for payload in payloads:
        frames.append(air.process(spaced([tx.send(payload)])))
        rx.process(frames[-1])
        tx.feedback(rx.report())
    assert [len(decoded(frame, shape)) for frame in frames] == [1, 1, 0, 0]
    chosen = slice(1, None if named else 2)
    return store(name, shape, np.hstack(frames[chosen]), {0: payloads[chosen]})


def shared():
    """The directory carries the allocation until every user's report shows that it holds it."""
    shape, users = {"fft_len": 128, "cp_len": 16}, (0, 1, 5)
    waveform = modem.Waveform(**shape)
    tx = modem.Transmitter(waveform, bits_per_user=[40, 60, 1, 1, 1, 80], code_rate="2/3")
    receivers = [modem.Receiver(waveform, user=user) for user in users]
    air, sent, frames = air_for(shape), [], []
    while len(frames) < 3 or decoded(frames[-1], shape) or not decoded(frames[-2], shape):
        sent.append({user: rng.bytes(40 + 5 * user) for user in users})
        frames.append(air.process(spaced([tx.send(sent[-1])])))
        for receiver in receivers:
            receiver.process(frames[-1])
            tx.feedback(receiver.report())
        assert len(frames) < 100
    recordings = {}
    for name, chosen in (("shared_carried", slice(-2, -1)), ("shared_named", slice(-2, None))):
        payloads = {user: [each[user] for each in sent[chosen]] for user in users}
        recordings |= store(name, shape, np.hstack(frames[chosen]), payloads)
    return recordings


def sequenced():
    """The second packet is lost and comes again last. The first is heard twice."""
    tx = modem.Transmitter(fixed=("qpsk", "3/4"), retransmit=True, seed=1)
    rx, payloads = modem.Receiver(), [rng.bytes(40) for _ in range(3)]
    for payload in payloads:
        tx.enqueue(payload)
    frames = [tx.send_queued() for _ in payloads]
    frames[1] = tx.send_queued(overdue=True)
    rx.process(spaced(frames))
    tx.feedback(rx.report())
    frames.append(tx.send_queued())
    return store("sequenced", {}, air_for({}).process(spaced(frames)), {0: payloads})


def write_recordings():
    (FOLDER / "recordings").mkdir()
    two = {"tx_antennas": 2}
    own_plan = {"fft_len": 96, "cp_len": 10, "guards": [9, 6], "pilots": [-30, -3, 11, 35]}
    recordings = {
        **uniform("uniform", {}, list(zip(modem.MODULATIONS, 2 * modem.CODE_RATES))),
        **uniform("uniform_two_antennas", two, [("qpsk", "1/2"), ("64qam", "3/4")]),
        **uniform("uniform_own_carriers", own_plan, [("16qam", "2/3")]),
        **mapped("carried_map", {}, named=False),
        **mapped("named_map", {}),
        **mapped("two_antennas", two, rx_antennas=2, step=2),
        **mapped("wide_fft", {"fft_len": 1024, "cp_len": 64}, step=16),
        **shared(),
        **sequenced(),
    }
    write_yaml("recordings.yml", recordings, flow=False)
    recording = FOLDER / "recordings" / "named_map.ci16"
    support.run("aofdm", "decode", recording, "--frames", FOLDER / "frames.jsonl")


def write_radio(scratch):
    """The recording has no noise, so that its long silences compress."""
    folder = FOLDER / "radio"
    folder.mkdir()
    (folder / "sent.bin").write_bytes(rng.bytes(5000))
    support.transfer(folder / "sent.bin", scratch / "copy", 200, "--record", scratch / "transfer")
    shutil.copy(scratch / "transfer.sigmf-meta", folder)
    samples = (scratch / "transfer.sigmf-data").read_bytes()
    (folder / "transfer.sigmf-data.xz").write_bytes(lzma.compress(samples))
    printed = json.loads(support.run("aofdm", "decode", scratch / "transfer", "--json"))
    counts = ("samples", "frames_passed", "frames_failed", "payload_bytes", "warnings")
    write_yaml("radio/decoded.yml", {key: printed[key] for key in counts})


def write_reports():
    """Each report follows four frames, of which the third was lost."""
    reports = {}
    for name, retransmit in (("plain", False), ("acknowledging", True)):
        tx, rx, air = modem.Transmitter(retransmit=retransmit), modem.Receiver(), air_for({})
        for number in range(4):
            tx.enqueue(bytes(100))
            samples = spaced([tx.send_queued()])
            rx.process(air.process(samples * (number != 2)))
        tx.feedback(rx.report())
        snr_db = 10 * np.log10(tx.status()["snr"])
        reports[name] = {"report": rx.report().hex(), "snr_db": snr_db.round(2).tolist()}
    write_yaml("reports.yml", reports)


def write_channel(scratch):
    """Two antennas at each end, and fast enough motion that the snapshots differ."""
    shape = {"tx_antennas": 2}
    tx = modem.Transmitter(modem.Waveform(**shape), ("qpsk", "1/2"))
    frames = [np.pad(tx.send(bytes(20)), ((0, 0), (0, 20_000))) for _ in range(6)]
    write_ci16(scratch / "moving.ci16", air_for(shape, 2, doppler_hz=150).process(spaced(frames)))
    options = ["--antennas", "2x2", "--sample-rate", 20e6, "--record-channel"]
    support.run("aofdm", "decode", scratch / "moving.ci16", *options, FOLDER / "channel.npz")


def write_results(scratch):
    def interrupt(finished, _):
        if finished == 3:
            raise KeyboardInterrupt

    folder = FOLDER / "sweep"
    with contextlib.suppress(KeyboardInterrupt):
        sweep.run(folder / "scenario.toml", folder / "interrupted", workers=1, progress=interrupt)
    sweep.run(folder / "scenario.toml", scratch / "finished", workers=1)
    # The plots are large, and no version reads them.
    shutil.copytree(
        scratch / "finished", folder / "finished", ignore=shutil.ignore_patterns("goodput.*")
    )


def main():
    if aofdm.__version__ != FOLDER.name:
        sys.exit(f"this is version {aofdm.__version__}; only {FOLDER.name} may write these files")
    if existing := [name for name in OUTPUTS if (FOLDER / name).exists()]:
        sys.exit(f"nothing was written, because these exist: {', '.join(existing)}")
    if not support.has_virtual_radio():
        sys.exit("nothing was written, because the virtual radio is not built")
    with tempfile.TemporaryDirectory() as name:
        write_recordings()
        write_reports()
        write_channel(Path(name))
        write_results(Path(name))
        write_radio(Path(name))
        write_surface(Path(name))


if __name__ == "__main__":
    main()
