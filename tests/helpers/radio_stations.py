"""Nodes on virtual radios, and files between them."""

import contextlib

import numpy as np
from gnuradio.aofdm.apps.file_transfer import FileReceiver, FileSender
from gnuradio.aofdm.modem import Waveform
from gnuradio.aofdm.radio.devices import DeviceSettings, Tuning
from gnuradio.aofdm.radio.flowgraph import RadioFlowgraph
from virtual_radios import wait_until

RATE, LOW, HIGH = 2e6, 905e6, 925e6


def station(arguments, address, tx_hz, rx_hz, antennas=(1, 1), device=(), **options):
    tx = tx_hz and Tuning(tx_hz, 30, antennas[0])
    rx = rx_hz and Tuning(rx_hz, 30, antennas[1])
    settings = DeviceSettings(arguments, RATE, tx, rx, **dict(device))
    return RadioFlowgraph(settings, Waveform(tx_antennas=antennas[0]), address, **options)


def send_files(folder, routes, size):
    """Sends a file along each (from, to) at once, and compares the copies."""
    with contextlib.ExitStack() as stack:
        ends = []
        for index, (source, target) in enumerate(routes):
            (folder / f"sent{index}").write_bytes(np.random.default_rng(index).bytes(size))
            sent = stack.enter_context((folder / f"sent{index}").open("rb"))
            receiver = FileReceiver(stack.enter_context((folder / f"copy{index}").open("wb")))
            target.block.on_packet = receiver.take
            ends += [FileSender(sent, source.block), receiver]
        for node in routes[0]:
            stack.enter_context(node.running())
        wait_until(
            lambda: sum(end.advance() for end in ends) == len(ends),
            lambda: [node.block.status() for node in routes[0]],
        )
    assert [node.block._failures.count for node in routes[0]] == [0, 0]
    for index in range(len(routes)):
        assert (folder / f"copy{index}").read_bytes() == (folder / f"sent{index}").read_bytes()
