"""The USRP examples, compiled by Companion and run with only their device arguments changed."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from virtual_radios import Air, free_port, needs_driver

pytestmark = needs_driver

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"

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


@pytest.mark.parametrize(
    "pair",
    [("usrp_transmitter", "usrp_receiver"), ("usrp_transceiver",) * 2, ("usrp_2x2",) * 2],
    ids=lambda pair: pair[0],
)
def test_examples_make_a_link(tmp_path, pair):
    air, port, names = Air(channel="indoor"), free_port(), ["first", "second"]
    for address, (example, name) in enumerate(zip(pair, names), 1):
        text = (EXAMPLES / f"{example}.grc").read_text()
        assert text.count('"type=b200"') == 1
        text = text.replace('"type=b200"', f'"{air.uhd(node=name)}"')
        # The second of two copies takes the other address, as its note says.
        text = text.replace("value: '1', comment: 2", f"value: '{address}', comment: 2")
        text = text.replace(f"id: {example}", f"id: {name}").replace(":5556", f":{port}")
        (tmp_path / f"{name}.grc").write_text(text)
    env = {**os.environ, "HOME": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    for command in (["grcc", *(f"{name}.grc" for name in names)], [sys.executable, "-c", _RUN, *names]):
        done = subprocess.run(
            command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=200
        )
        assert done.returncode == 0, done.stdout + done.stderr
