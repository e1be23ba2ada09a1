"""What the tests of the releases share. It uses only public names and the command."""

import contextlib
import os
import queue
import subprocess
import uuid
from pathlib import Path

import numpy as np
import pmt
import yaml
from gnuradio import gr

HERE = Path(__file__).resolve().parent
#: A folder for each release, named by its version.
RELEASES = sorted(HERE.glob("[0-9]*.[0-9]*.[0-9]*"))
#: It only ends a run that has hung.
DEADLINE_S = 120


def read_yaml(path):
    return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _folders(variable):
    return [Path(name) for name in os.environ.get(variable, "").split(os.pathsep) if name]


def block_definitions():
    """The folder of Companion blocks: the one that the build names, or else the repository's."""
    for folder in [*_folders("GRC_BLOCKS_PATH"), *(parent / "grc" for parent in HERE.parents)]:
        if any(folder.rglob("aofdm_*.block.yml")):
            return folder
    raise FileNotFoundError("the Companion blocks are neither in GRC_BLOCKS_PATH nor in grc/")


def bare_environment(home):
    """For a program that must need no screen, and neither read nor change the user's settings."""
    dropped = ("XDG_", "DISPLAY", "WAYLAND_DISPLAY")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
    home.mkdir(mode=0o700, exist_ok=True)
    return {
        **kept,
        "HOME": str(home),
        "XDG_RUNTIME_DIR": str(home),
        "QT_QPA_PLATFORM": "offscreen",
        "GRC_BLOCKS_PATH": str(block_definitions()),
    }


@contextlib.contextmanager
def started(*command, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(list(map(str, command)), **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def output_of(process):
    out, err = process.communicate(timeout=DEADLINE_S)
    assert process.returncode == 0, out + err
    return out


def run(*command, **options):
    with started(*command, **options) as process:
        return output_of(process)


def has_virtual_radio():
    return any(any(folder.glob("*aofdm*")) for folder in _folders("SOAPY_SDR_PLUGIN_PATH"))


def virtual_radio(snr_db):
    """Options for radios on a new air. The driver is named, so nothing searches for devices."""
    arguments = f"driver=aofdm_virtual,air={uuid.uuid4().hex},snr={snr_db}"
    return ["--args", arguments, "--gain", 30, "--sample-rate", 500e3]


def transfer(file, copy, snr_db, *receiver_options):
    """Sends a file between two virtual radios, and returns what each end printed as JSON."""
    both = [*virtual_radio(snr_db), "--json", "--seconds", DEADLINE_S]
    send = ["send", file, "--freq", 915e6, "--rx-freq", 920e6, *both]
    receive = ["receive", copy, "--freq", 920e6, "--rx-freq", 915e6, *both, *receiver_options]
    with started("aofdm", "radio", *send) as sender:
        received = run("aofdm", "radio", *receive)
        return output_of(sender), received


def read_ci16(path, antennas=1):
    """As complex64 [antenna, sample]."""
    values = np.fromfile(path, "<i2").astype(np.float32) / 32768
    return np.ascontiguousarray(values.view(np.complex64).reshape(-1, antennas).T)


def make_pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


class MessageQueue(gr.basic_block):
    """Keeps the messages from one port of a block, so that a test can wait for each."""

    def __init__(self, graph, block, port):
        super().__init__("message_queue", None, None)
        self._messages = queue.Queue()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._keep)
        graph.msg_connect(block, port, self, "in")

    def _keep(self, message):
        self._messages.put(message)

    def take(self):
        return self._messages.get(timeout=DEADLINE_S)


@contextlib.contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()
