"""Files and datagrams cross flowgraphs that Companion has made."""

import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from screens import bare_environment, virtual_screen

EXAMPLES = Path(__file__).parents[2] / "examples"
DATA = np.random.default_rng(0).bytes(200_123)


def compiled(flowgraph, folder):
    """Returns the environment in which the program runs."""
    environment = bare_environment(folder / "home")
    subprocess.run(["grcc", "-o", folder, flowgraph], env=environment, check=True)
    return environment


def copied(flowgraph, folder, *arguments):
    (folder / "sent").write_bytes(DATA)
    environment = {**compiled(flowgraph, folder), "QT_QPA_PLATFORM": "offscreen"}
    result = subprocess.run(
        [sys.executable, *arguments], env=environment, cwd=folder, capture_output=True, check=True
    )
    assert b"aofdm" not in result.stderr
    return (folder / "copy").read_bytes()


@pytest.mark.parametrize(
    ("channel", "tx", "fields"),
    [
        ("channels_channel_model", "aofdm_tx2", {}),
        ("aofdm_channel_model", "aofdm_tx2", {}),
        ("aofdm_channel_model", "aofdm_tx", {"packet_bytes": "1000", "retransmit": "True"}),
    ],
)
def test_blocks_as_placed_copy_a_file(channel, tx, fields, tmp_path):
    """This is the tutorial's flowgraph. A parameter that is left out has its default."""
    placed = {
        "samp_rate": ("variable", {"value": "32000"}),
        "source": ("blocks_file_source", {"file": "sent", "type": "byte", "repeat": "False"}),
        f"{tx}_0": (tx, fields),
        "pace": ("blocks_throttle", {"samples_per_second": "400e3"}),
        "air": (channel, {"noise_voltage": "0.03"} if channel == "channels_channel_model" else {}),
        "aofdm_rx_0": ("aofdm_rx", {}),
        "sink": ("blocks_file_sink", {"file": "copy", "type": "byte"}),
    }
    chain = list(placed)[1:]
    placed["display"] = ("aofdm_display", {})
    options = {"id": "first", "generate_options": "qt_gui"}
    flowgraph = {
        "options": {"parameters": options, "states": {}},
        "blocks": [
            {"name": name, "id": kind, "parameters": parameters, "states": {}}
            for name, (kind, parameters) in placed.items()
        ],
        "connections": [
            *([earlier, "0", later, "0"] for earlier, later in zip(chain, chain[1:])),
            ["aofdm_rx_0", "report", f"{tx}_0", "report"],
        ],
        "metadata": {"file_format": 1},
    }
    (tmp_path / "first.grc").write_text(yaml.safe_dump(flowgraph))
    # The program's own main() would keep its window open.
    run = "import first; application = first.Qt.QApplication([]); first.first().run()"
    assert copied(tmp_path / "first.grc", tmp_path, "-c", run) == DATA


def test_the_file_example_makes_a_whole_copy(tmp_path):
    arguments = "file_to_file.py", "-i", "sent", "-o", "copy"
    assert copied(EXAMPLES / "7_file_to_file.grc", tmp_path, *arguments) == DATA


def udp_socket():
    bound = socket.socket(type=socket.SOCK_DGRAM)
    bound.bind(("127.0.0.1", 0))
    return bound


def test_the_udp_example_passes_each_datagram_before_the_next_is_sent(tmp_path):
    environment = compiled(EXAMPLES / "8_udp_video.grc", tmp_path)
    command = sys.executable, tmp_path / "udp_video.py"
    with udp_socket() as unused:
        address = unused.getsockname()
    with virtual_screen() as screen, udp_socket() as own:
        ports = ["--in-port", str(address[1]), "--out-port", str(own.getsockname()[1])]
        with subprocess.Popen([*command, *ports], env={**environment, "DISPLAY": screen}) as link:
            try:
                # Datagrams are lost until the flowgraph has opened its port.
                own.settimeout(0.2)
                while link.poll() is None and not echoes(own, address, b"ready?"):
                    pass
                own.settimeout(30)
                for size in (1, 100, 1316, 9000, 7):
                    assert echoes(own, address, DATA[:size])
            finally:
                link.terminate()


def echoes(own, address, datagram):
    own.sendto(datagram, address)
    try:
        while own.recv(1 << 16) != datagram:
            pass
    except socket.timeout:
        return False
    return True
