# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion definition of aofdm.channel_model."""

import importlib.util
import subprocess
from pathlib import Path

import numpy as np
import yaml
from channel_graphs import run
from channel_signals import Waveform, through, white
from gnuradio.aofdm.channel import PROFILES, Channel, ChannelFile, Impairments, Taps

DEFINITION = Path(__file__).parents[2] / "grc" / "aofdm_channel_model.block.yml"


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
    h = np.fft.fft(white(9, 4), 64)[:, np.r_[-26:0, 1:27]].reshape(1, 3, 3, 52)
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
            "chosen": {"profile": "file", "file": file, "file_rx": [2, 0], "file_tx": [1, 2]},
            "moving": {"profile": "custom", "custom": "aofdm.channel.Taps([[1], [2j]], [0, 1e-4])"},
            "paths": {"profile": "custom", "custom": "aofdm.channel.PROFILES['eva'].scaled(1e-7)"},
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
        "chosen": Channel(ChannelFile(file, rx=[2, 0], tx=[1, 2]), 20, **shared),
        "moving": Channel(Taps([[1], [2j]], [0, 1e-4]), 20, **shared),
        "paths": Channel(PROFILES["eva"].scaled(1e-7), 20, **shared),
    }
    sent = white(2, 3000)
    for name, twin in twins.items():
        assert np.array_equal(run(getattr(graph, name), sent)[0], through(twin, sent)), name
