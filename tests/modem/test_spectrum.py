"""The waveform's window and nulls: what they do to the spectrum, and that the link still works."""

import json
import pickle

import numpy as np
import pytest
import spectrum
from click.testing import CliRunner
from gnuradio import blocks, digital, fft, gr
from gnuradio.aofdm import channel, modem, sweep
from gnuradio.aofdm.cli import main
from gnuradio.aofdm.formats import sigmf
from modem_signals import closed_loop, payloads_of, random_payloads, receive, stream, through

NULLS = {
    "notch": range(20, 52),
    "around DC": range(-16, 17),
    "at the edge": range(61, 128),
    "scattered": range(-99, 100, 10),
    "many notches": [first + n for first in range(-100, 90, 22) for n in range(6)],
}


def test_the_edge_is_45_db_down_and_the_notch_35():
    waveform = modem.Waveform(256, 64, window_len=16, nulls=range(20, 52))
    levels = spectrum.spectrum_db(spectrum.transmitted(waveform, 20))
    assert spectrum.level_db(levels, -0.5) < -45
    assert spectrum.level_db(levels, 35.5 / 256) < -35


@pytest.mark.parametrize("antennas", [1, 2])
def test_no_symbol_has_anything_on_a_null(antennas):
    waveform = modem.Waveform(tx_antennas=antennas, window_len=5, nulls=[-26, -8, -7, 3])
    frame = modem.Transmitter(waveform).send(bytes(range(200)))
    starts = [32, *range(96, frame.shape[1] - 64, 80)]
    power = sum(abs(np.fft.fft(frame[:, start : start + 64])) ** 2 for start in starts).sum(0)
    assert power[list(waveform.nulls)].max() < 1e-9 * power.mean()
    assert power[waveform.data_carriers].min() > 0.1 * power.mean()
    assert waveform.pilot_carriers.tolist() == [-21, -6, 7, 21]


def test_the_window_is_that_of_gnu_radios_cyclic_prefixer():
    plain, windowed = (
        stream([bytes(range(99))], waveform=modem.Waveform(window_len=n))[0] for n in (0, 8)
    )
    symbols = np.fft.fft(plain[160:].reshape(-1, 80)[:, 16:]) / 64
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(symbols.ravel(), vlen=64)
    graph.connect(source, fft.fft_vcc(64, False, []), digital.ofdm_cyclic_prefixer(64, 80, 9), sink)
    graph.run()
    theirs, ours = np.array(sink.data())[80:], windowed[240 : len(plain)]
    assert len(windowed) == len(plain) + 8
    # The two sample the raised cosine at slightly different places. With no window it is -12 dB.
    assert 10 * np.log10(np.mean(abs(ours - theirs) ** 2) / np.mean(abs(ours) ** 2)) < -30


def measured_over_true_db(antennas, nulls, seed):
    """Each subcarrier's reported SNR over its true one, and the frame's start."""
    waveform = modem.Waveform(256, 64, antennas, window_len=16, nulls=nulls)
    lit = len(waveform.data_carriers) + len(waveform.pilot_carriers)
    air = channel.Channel("indoor", 40, waveform=waveform, seed=seed, cfo_hz=1e6)
    sent = stream(random_payloads([3000], seed), "256qam 3/4", waveform, gap=400)
    (frame,) = receive(air.process(sent), waveform)
    gains = abs(air.frequency_response()[0][:, waveform.data_carriers]) ** 2
    return 10 * np.log10(frame.snr / (gains.mean(0) * 1e4 * 256 / lit)), frame.start_sample


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("nulls", NULLS.values(), ids=NULLS)
def test_nulls_cost_the_other_subcarriers_little_and_keep_the_timing(nulls, antennas):
    (errors_db, starts), (plain_db, _) = (
        zip(*(measured_over_true_db(antennas, each, seed) for seed in range(6)))
        for each in (nulls, ())
    )
    assert np.mean(errors_db) == pytest.approx(np.mean(plain_db), abs=0.5)
    assert np.quantile(errors_db, 0.02) > -3
    assert max(map(abs, starts)) <= 4


@pytest.mark.parametrize("snr_db", [None, 60])
def test_any_notches_work_at_the_highest_snrs(snr_db):
    random, payloads = np.random.default_rng(1), random_payloads([3000] * 2)
    for seed in range(25):
        size = int(random.choice([64, 128, 256]))
        firsts = random.integers(-size // 2, size // 4, 2)
        nulls = [first + n for first in firsts for n in range(random.integers(1, size // 4))]
        waveform = modem.Waveform(size, size // 4, nulls=nulls)
        heard = through(stream(payloads, "16qam 1/2", waveform), [1, 0, 0.4j], snr_db, seed=seed)
        frames = receive(heard, waveform)
        assert payloads_of(frames) == payloads
        assert min(frame.snr_db for frame in frames) > 55


def test_the_window_leaves_the_rest_of_the_prefix_for_echoes():
    waveform, payloads = modem.Waveform(window_len=6), random_payloads([500] * 3)
    sent = stream(payloads, "1024qam 3/4", waveform)
    heard = through(sent, [1, *[0] * 9, 0.5], 50, waveform=waveform)
    assert payloads_of(receive(heard, waveform)) == payloads
    with pytest.warns(channel.PrefixWarning, match="the window takes 6"):
        channel.Channel([1, *[0] * 10, 0.5], waveform=waveform)


@pytest.mark.parametrize("users", [1, 3])
def test_the_adaptive_link_runs_around_a_tone_in_its_notch(users):
    waveform = modem.Waveform(256, 32, window_len=8, nulls=range(20, 52))
    tone = channel.Impairments(interferer_db=-6, interferer_center_hz=36 * 20e6 / 256)
    rates = []
    for air in ({}, {"impairments": tone}):
        link = closed_loop(waveform=waveform, users=users, air=air)
        link.run(6)
        rates.append(link.run(15).goodput)
    assert rates[1] > 0.9 * rates[0] > 1.2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"window_len": 17}, "0 to cp_len, 16"),
        ({"nulls": [32]}, "from -32 to 31"),
        ({"nulls": 3}, "a list of subcarriers"),
        ({"nulls": [7], "pilots": [-7, 7]}, "pilot 7 is among the nulls"),
        ({"nulls": range(-22, 23)}, "nulls and pilots leave 4 data"),
        ({"nulls": range(-26, 25)}, "nulls leave 2 subcarriers"),
        ({"nulls": [False] * 60 + [True] * 4}, "looks like a mask"),
        ({"nulls": [3], "tx_antennas": 2}, "even number"),
    ],
)
def test_a_wrong_window_or_null_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        modem.Waveform(**options)


def test_they_survive_a_pickle_a_recording_the_commands_and_a_sweep(tmp_path):
    waveform = modem.Waveform(window_len=4, nulls=np.array([9, -3, 0, 8, 9, 31]))
    assert pickle.loads(pickle.dumps(waveform)) == waveform != modem.Waveform(window_len=4)
    assert waveform.nulls == (-3, 8, 9)

    samples = through(stream([b"x"] * 3, waveform=waveform), "awgn", 30)
    samples.tofile(tmp_path / "a.sigmf-data")
    samples.tofile(tmp_path / "b.cf32")
    metadata = sigmf.Metadata("cf32_le", 1, 1e6, waveform, samples.size)
    sigmf.write_metadata(tmp_path / "a.sigmf-meta", metadata, [])
    flags = ["--window-len", "4", "--nulls", "-3,8:8", "--nulls", "8:9", "--json"]

    def run(*command):
        return json.loads(CliRunner(mix_stderr=False).invoke(main, list(map(str, command))).stdout)

    assert (
        run("decode", tmp_path / "a", "--json", "--record-channel", tmp_path / "h.npz")[
            "frames_passed"
        ]
        == 3
    )
    assert not set(np.load(tmp_path / "h.npz")["subcarrier"]) & {-3, 0, 8, 9}
    assert run("decode", tmp_path / "b.cf32", *flags)["frames_passed"] == 3
    assert (
        run("link", tmp_path / "a.sigmf-meta", *flags)["subcarriers"]
        == waveform.data_carriers.tolist()
    )
    scenario = {
        "nulls": [-3, 8, 9],
        "modulation": "qpsk",
        "sweep": {"depth": ["subcarrier", "modem"]},
    }
    rows = sweep.run({**scenario, "window_len": 4, "stop": {"max_trials": 2}}, workers=1).rows()
    assert [row["bits_per_symbol"] for row in rows] == [90, 90]


@pytest.mark.filterwarnings("error")
def test_a_replay_warns_of_what_its_file_does_not_hold(tmp_path):
    notched = modem.Waveform(nulls=range(8, 20))
    measured = np.sort([*notched.data_carriers, *notched.pilot_carriers])
    h = np.ones((1, len(measured)), complex)
    np.savez(tmp_path / "h.npz", h=h, subcarrier=measured, spacing_hz=312.5e3, t=[0])
    channel.Channel(tmp_path / "h.npz", waveform=notched)
    with pytest.warns(channel.ChannelFileWarning, match="12 of the waveform's subcarriers"):
        channel.Channel(tmp_path / "h.npz", waveform=modem.Waveform())
    np.savez(tmp_path / "taps.npz", taps=[1, 0.5], delays=[0, 2e-7])
    with pytest.warns(channel.ChannelFileWarning, match="ignored: delays"):
        channel.Channel(tmp_path / "taps.npz")
