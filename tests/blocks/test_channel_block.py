# SPDX-License-Identifier: GPL-3.0-or-later
"""aofdm.channel_model in a flowgraph, and its Companion definition."""

import importlib.util
import subprocess
import threading
from pathlib import Path

import numpy as np
import pmt
import pytest
import yaml
from channel_signals import POWER, Waveform, antennas, db, power, through, white
from gnuradio import aofdm, blocks, gr, pdu
from gnuradio.aofdm.channel import PROFILES, Channel, Impairments

DEFINITION = Path(__file__).parents[2] / "grc" / "aofdm_channel_model.block.yml"


def tag(offset, value):
    return gr.python_to_tag([offset, pmt.intern("mark"), pmt.from_long(value), pmt.PMT_F])


def run(block, rows, tags=((), ()), most_items=100_000):
    top = gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(block.output_signature().max_streams())]
    for port, row in enumerate(rows):
        top.connect(blocks.vector_source_c(row, False, 1, tags[port]), (block, port))
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    top.run(most_items)
    marks = [[(t.offset, pmt.to_long(t.value)) for t in sink.tags()] for sink in sinks]
    return np.array([sink.data() for sink in sinks], np.complex64), marks


@pytest.mark.parametrize(("tx", "rx"), [(1, 1), (1, 2), (2, 1), (2, 2)])
@pytest.mark.parametrize(("most_items", "count"), [(1, 300), (7, 3000), (100_000, 50_000)])
def test_the_block_gives_the_samples_of_channel_with_its_tail(tx, rx, most_items, count):
    options = {"speed_kmh": 90, "cfo_hz": 3e4, "clock_ppm": 700, "seed": 5, **antennas(tx, rx)}
    sent = white(tx, count)
    received, _ = run(aofdm.channel_model("etu", 12, **options), sent, most_items=most_items)
    assert np.array_equal(received, through(Channel("etu", 12, **options), sent))


def test_a_tail_longer_than_a_buffer_comes_out():
    taps = np.r_[1, np.zeros(59_998), 2]
    received, _ = run(aofdm.channel_model(taps, normalize=False), [[1]])
    assert np.array_equal(received[0], taps)


def test_no_input_gives_no_output():
    assert run(aofdm.channel_model("epa", 10), [[]])[0].size == 0


def test_the_shorter_input_ends_the_stream():
    block = aofdm.channel_model([1, 1], normalize=False, **antennas(2, 1))
    assert run(block, [np.ones(50_000), [1, 1]])[0].tolist() == [[2, 4, 2]]


@pytest.mark.parametrize("ppm", [0, -1000, 850])
@pytest.mark.parametrize("most_items", [13, 100_000])
def test_each_tag_leaves_once_on_the_sample_that_it_marked(ppm, most_items):
    places = [0, 4000, 8191, 12_345, 19_999]
    sent = np.zeros((2, 20_000), np.complex64)
    sent[:, places] = 1
    on_both = [tag(place, 1) for place in places]
    block = aofdm.channel_model(clock_ppm=ppm, **antennas(2, 2))
    received, marks = run(block, sent, (on_both, [*on_both, tag(19_999, 2)]), most_items)
    peaks = np.flatnonzero(abs(received[0]) > 1.28).tolist()
    assert marks == [[*((peak, 1) for peak in peaks), (peaks[-1], 2)], []]


def test_tags_stay_in_place_on_a_second_run():
    block = aofdm.channel_model([1, 0, 0.1])
    for _ in range(2):
        received, marks = run(block, [np.ones(100)], [[tag(40, 1)]])
        assert (received.size, marks) == (102, [[(40, 1)]])


class Counter(gr.sync_block):
    def __init__(self, wanted):
        super().__init__("counter", [np.complex64], [])
        self.missing, self.complete = wanted, threading.Event()

    def work(self, inputs, outputs):
        self.missing -= len(inputs[0])
        if self.missing <= 0:
            self.complete.set()
        return len(inputs[0])


@pytest.mark.parametrize("count", [30, 30_001])
def test_a_burst_comes_out_while_the_input_stays_open(count):
    burst = white(1, count)[0]
    sink = Counter(Channel("epa", clock_ppm=900).process(burst).size)
    source = pdu.pdu_to_tagged_stream(gr.types.complex_t, "length")
    source.set_min_output_buffer(2 * count)
    top = gr.top_block()
    top.connect(source, aofdm.channel_model("epa", clock_ppm=900), sink)
    top.start()
    source._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(burst)))
    complete = sink.complete.wait(60)
    top.stop()
    top.wait()
    assert complete
    assert sink.missing == 0


def test_the_setters_reach_the_running_channel():
    block, twin = aofdm.channel_model("rayleigh"), Channel("rayleigh", speed_kmh=300)
    block.set_speed_kmh(300)
    block.set_snr_db(9)
    noise, _ = run(block, np.zeros((1, 50_000)))
    twin.process(np.zeros(50_000))
    assert db(POWER / power(noise)) == pytest.approx(9, abs=0.1)
    assert np.array_equal(block.frequency_response(), twin.frequency_response())
    with pytest.raises(ValueError, match="doppler_hz is -1"):
        block.set_doppler_hz(-1)


def test_companions_menu_has_every_profile():
    menu = next(
        p for p in yaml.safe_load(DEFINITION.read_text())["parameters"] if p["id"] == "profile"
    )
    assert menu["options"] == [*PROFILES, "file", "custom"]
    assert len(menu["option_labels"]) == len(menu["options"])


def compile_flowgraph(folder, channels):
    """Compiles a 2x2 block for each named set of parameters, and returns the flowgraph."""

    def block(name, kind, **parameters):
        values = {key: str(value) for key, value in parameters.items()}
        return {"name": name, "id": kind, "parameters": values, "states": {"state": "enabled"}}

    parts = [
        block("waveform", "aofdm_waveform", fft_len=1024, cp_len=512, tx_antennas=2),
        block("knob", "variable", value=10),
        block("source", "blocks_null_source"),
    ]
    wires = []
    for name, parameters in channels.items():
        shared = {"waveform": "waveform", "rx_antennas": 2}
        parts.append(block(name, "aofdm_channel_model", **shared, **parameters))
        parts.append(block(f"{name}_sink", "blocks_null_sink", num_inputs=2))
        for port in "01":
            wires += [["source", "0", name, port], [name, port, f"{name}_sink", port]]
    options = {"parameters": {"id": "graph", "generate_options": "no_gui"}, "states": {}}
    graph = {"options": options, "blocks": parts, "connections": wires}
    (folder / "graph.grc").write_text(yaml.safe_dump({**graph, "metadata": {"file_format": 1}}))
    subprocess.run(["grcc", "-o", folder, folder / "graph.grc"], check=True)
    spec = importlib.util.spec_from_file_location("graph", folder / "graph.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.graph()


def test_companion_passes_on_each_parameter_and_callback(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    file = tmp_path / "my room.npz"
    h = white(4, 52).reshape(1, 2, 2, 52)
    np.savez(file, h=h, subcarrier=np.r_[-26:0, 1:27], spacing_hz=312.5e3, t=[0])
    radio = Impairments(6, 500, -10, 1e6, 2e5, 0.5, 3, -20, 12)
    numbers = {"sample_rate": 1e7, "carrier_hz": 5e9, "correlation": 0.4, "cfo_hz": 1e3}
    numbers |= {"clock_ppm": 20, "seed": 3}
    graph = compile_flowgraph(
        tmp_path,
        {
            "driving": {
                "profile": "eva",
                "snr_db": "knob",
                "speed_kmh": "knob",
                **numbers,
                **vars(radio),
            },
            "shifting": {
                "profile": "tdl-d",
                "motion": "doppler",
                "doppler_hz": "knob",
                "snr_db": None,
            },
            "given": {"profile": "custom", "custom": [1, 2j], "normalize": False},
            "replayed": {"profile": "file", "file": file, "speed_kmh": "knob"},
        },
    )
    graph.set_knob(25)
    graph.disconnect_all()
    shared = {"waveform": Waveform(1024, 512, 2), "rx_antennas": 2}
    twins = {
        "driving": Channel("eva", 25, speed_kmh=25, impairments=radio, **numbers, **shared),
        "shifting": Channel("tdl-d", doppler_hz=25, **shared),
        "given": Channel([1, 2j], 20, normalize=False, **shared),
        "replayed": Channel(file, 20, **shared),
    }
    sent = white(2, 3000)
    for name, twin in twins.items():
        assert np.array_equal(run(getattr(graph, name), sent)[0], through(twin, sent)), name
