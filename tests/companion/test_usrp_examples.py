"""The USRP examples, compiled by Companion and run with only their device arguments changed."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from virtual_radios import Air, free_port, needs_driver

pytestmark = needs_driver

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"

_RUN = """
import importlib, sys, time
from PyQt5 import Qt
application = Qt.QApplication([])
graphs = [getattr(importlib.import_module(name), name)() for name in sys.argv[1:]]

def adapted():
    if hasattr(graphs[0], "node"):
        return all(g.node.status()["packets_delivered"] > 20 for g in graphs)
    sent, heard = graphs[0].tx.status(), graphs[1].rx.status()
    return heard["frames_passed"] > 20 and sent["bits"].mean() > 2

for graph in graphs:
    graph.start()
while not adapted():
    application.processEvents()
    time.sleep(0.02)
for graph in graphs:
    graph.stop()
    graph.wait()
"""


PAIRS = {
    "one_way": ("usrp_transmitter", "usrp_receiver"),
    "tdd": ("usrp_transceiver", "usrp_transceiver"),
    "fdd": ("usrp_2x2", "usrp_2x2"),
}


def run_in(folder, *command):
    env = {**os.environ, "HOME": str(folder), "QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=250)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("examples"), free_port()
    for link, pair in PAIRS.items():
        air = Air(channel="indoor")
        for address, example in enumerate(pair, 1):
            text = (EXAMPLES / f"{example}.grc").read_text()
            assert text.count('"type=b200"') == 1
            text = text.replace('"type=b200"', f'"{air.uhd(node=address)}"')
            # The second of two copies takes the other address, as its note says.
            text = text.replace("value: '1', comment: 2", f"value: '{address}', comment: 2")
            text = text.replace(f"id: {example}", f"id: {link}{address}")
            (folder / f"{link}{address}.grc").write_text(text.replace(":5556", f":{port}"))
    run_in(folder, "grcc", *folder.glob("*.grc"))
    return folder


@pytest.mark.parametrize("link", PAIRS)
def test_examples_make_a_link(compiled, link):
    run_in(compiled, sys.executable, "-c", _RUN, f"{link}1", f"{link}2")
