"""Usage: release_surface.py FILE. Writes the public surface of the version that is on the path.

It runs as a program of its own, because Companion keeps a cache in the home folder, and the
command's script changes the environment.
"""

import collections
import concurrent.futures
import contextlib
import dataclasses
import importlib
import inspect
import json
import re
import runpy
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from unittest import mock

import click
import numpy as np
import pmt
import release_support as support
from gnuradio import aofdm, blocks, gr
from gnuradio.aofdm import channel, modem, papers

MODULES = ("", ".modem", ".channel", ".loading", ".gui", ".sweep", ".papers")
#: The package makes these from internal objects, so their constructors are not public.
ONLY_RETURNED = ("aofdm.modem.Frame", "aofdm.sweep.Curve", "aofdm.sweep.Results")
#: The scheduler calls these. They would go if a block moved to C++, which breaks no program.
SCHEDULER_METHODS = ("forecast", "general_work", "work", "start", "stop")

#: Each block, with values of the arguments that shape its ports. They are all stated, since the
#: defaults in Companion may change. `antennas` is the waveform's number of transmit antennas.
SETUPS = {
    "adaptive_demapper": [{"antennas": 1, "soft": False}, {"antennas": 2, "soft": True}],
    "adaptive_mapper": [{"antennas": 1, "users": 1}, {"antennas": 2, "users": 3}],
    "carrier_mapper": [{"antennas": 1}, {"antennas": 2}],
    "channel_estimator": [{"antennas": 1, "rx_antennas": 1}, {"antennas": 2, "rx_antennas": 2}],
    "channel_model": [{"antennas": 1, "rx_antennas": 2}, {"antennas": 2, "rx_antennas": 1}],
    "csi_decoder": [{"antennas": 1}],
    "csi_encoder": [{"antennas": 1}, {"antennas": 2}],
    "feedback_path": [{}],
    "loader": [{"antennas": 1}],
    "rx": [{"antennas": 2, "rx_antennas": 1}, {"antennas": 1, "rx_antennas": 2}],
    "sfbc_decoder": [{"antennas": 1, "rx_antennas": 1}, {"antennas": 2, "rx_antennas": 2}],
    "sfbc_encoder": [{"antennas": 1}, {"antennas": 2}],
    "subcarrier_allocator": [{"antennas": 1}],
    "transceiver": [
        {"antennas": 1, "rx_antennas": 1, "output": "bursts"},
        {"antennas": 2, "rx_antennas": 2, "output": "bursts"},
        {"antennas": 1, "rx_antennas": 0, "output": "stream"},
        {"antennas": 1, "rx_antennas": 1, "output": "none"},
    ],
    "tx": [
        {"antennas": 1, "users": 1, "packet_bytes": 0},
        {"antennas": 2, "users": 3, "packet_bytes": 100},
    ],
}
#: By the number of transmit antennas. Two sizes show which vector lengths follow the waveform.
FFT_LENS = {1: 64, 2: 128}
NODE = {"sample_rate": 1e6, "address": 1}


def make_block(name, antennas=None, **arguments):
    if antennas:
        arguments["waveform"] = modem.Waveform(FFT_LENS[antennas], 16, antennas)
    return getattr(aofdm, name)(**arguments, **(NODE if name == "transceiver" else {}))


def label(name, setup):
    return " ".join([name, *(f"{key}={value}" for key, value in setup.items())])


def key_paths(value, prefix=""):
    """The keys of nested dictionaries, as "outer.inner"."""
    if not isinstance(value, Mapping):
        return []
    return [
        path for key in value for path in [prefix + key, *key_paths(value[key], f"{prefix}{key}.")]
    ]


def arguments_of(function):
    """As on a `def` line, without `self`, `*args` and `**options`."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        # pybind11 states a signature only in the docstring.
        line = (function.__doc__ or "").partition("\n")[0]
        found = re.findall(r"(\*), |(\w+): .*?(?: = (.*?))?(?=, \w+: |, \*|\) ->)", line)
        entries = [star or name + (default and f"={default}") for star, name, default in found]
        return [entry for entry in entries if entry != "self"]
    entries = []
    for each in parameters:
        if each.name == "self" or each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        if each.kind == each.KEYWORD_ONLY and "*" not in entries:
            entries.append("*")
        entry = each.name + ("" if each.default is each.empty else f"={each.default!r}")
        if each.kind == each.POSITIONAL_ONLY:
            entries = [*entries[:-1], entry, "/"]
        else:
            entries.append(entry)
    return entries


def add_class(surface, path, kind, instance=None):
    own = [base for base in kind.__mro__ if base.__module__.startswith("gnuradio.aofdm")]
    names = {name for base in own for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    names |= set(getattr(instance, "__dict__", ())) - set(vars(gr.sync_block("plain", [], [])))
    for name in sorted(names - set(SCHEDULER_METHODS)):
        if name.startswith("_"):
            continue
        member = getattr(kind, name, None)
        if callable(member):
            surface["arguments"][f"{path}.{name}"] = arguments_of(member)
        else:
            surface["attributes"].setdefault(path, []).append(name)
        if getattr(member, "fset", None):
            surface["settable properties"].setdefault(path, []).append(name)
    if bases := [base.__name__ for base in kind.__mro__[:-1] if base.__module__ == "builtins"]:
        surface["built-in base classes"][path] = bases
    if path not in ONLY_RETURNED and not issubclass(kind, Exception):
        constructor = kind.__new__ if issubclass(kind, tuple) else kind.__init__
        surface["arguments"][path] = [each for each in arguments_of(constructor) if each != "_cls"]


def add_constant(surface, path, value):
    if isinstance(value, channel.Profile):
        paths = zip(value.delays, value.powers_db, value.spectra)
        value = [f"{delay:.6g} {value.unit} {db:.6g} dB {kind}" for delay, db, kind in paths]
    if isinstance(value, Mapping):
        for key, inner in value.items():
            add_constant(surface, f"{path}.{key}", inner)
    else:
        listed = value if isinstance(value, (list, tuple)) else [value]
        surface["constants"][path] = list(map(str, listed))


def add_python(surface):
    # Some attributes exist only on an instance.
    instances = {f"aofdm.{name}": make_block(name, **SETUPS[name][0]) for name in SETUPS}
    instances["aofdm.modem.Transmitter"] = modem.Transmitter()
    instances["aofdm.modem.Receiver"] = modem.Receiver()
    instances["aofdm.channel.Channel"] = channel.Channel()
    for suffix in MODULES:
        module = importlib.import_module(f"gnuradio.aofdm{suffix}")
        surface["names"][f"aofdm{suffix}"] = list(module.__all__)
        for name in module.__all__:
            path, value = f"aofdm{suffix}.{name}", getattr(module, name)
            if inspect.isclass(value):
                add_class(surface, path, value, instances.get(path))
            elif callable(value):
                surface["arguments"][path] = arguments_of(value)
            elif not inspect.ismodule(value):
                add_constant(surface, path, value)
    surface["attributes"]["aofdm"] = [name for name in ["__version__"] if hasattr(aofdm, name)]
    node = instances["aofdm.transceiver"]
    instances.update({"aofdm.transceiver.tx": node.tx, "aofdm.transceiver.rx": node.rx})
    for path, instance in instances.items():
        if hasattr(instance, "status"):
            surface["status keys"][path] = key_paths(instance.status())


def add_claim(surface, folder):
    """Its class is in no `__all__`, but `reproduce` documents these attributes."""
    claim = papers.reproduce(folder, ["complexity"], effort=1e-4, workers=1)[0]
    documented = ("measured", "verdict", "what", "where")
    surface["attributes"]["a claim"] = [name for name in documented if hasattr(claim, name)]


def add_command(surface, path, command, parent=None):
    context = click.Context(command, parent, **command.context_settings)
    flags, required, arguments = [], [], []
    for each in command.get_params(context):
        if isinstance(each, click.Argument):
            # A user never types an argument's name, so only its place is kept.
            name = f"argument {len(arguments) + 1}" + ("..." if each.nargs < 0 else "")
            arguments.append(name if each.required else f"{name}=optional")
            continue
        values = "" if each.is_flag or each.count else " VALUE" * each.nargs
        for flag in sorted(each.opts + each.secondary_opts):
            flags += [flag + values] + [f"{flag} repeated"] * each.multiple
            if isinstance(each.type, click.Choice):
                surface["flag choices"][f"{path} {flag}"] = list(each.type.choices)
        if each.required:
            required.append(each.opts[0])
    surface["flags"][path], surface["required flags"][path] = flags, required
    surface["command arguments"][path] = arguments
    if hasattr(command, "list_commands"):
        for name in command.list_commands(context):
            add_command(surface, f"{path} {name}", command.get_command(context, name), context)


def add_commands(surface):
    """The command's module is internal, so its script is run up to the call of the click group."""
    patched = mock.patch.object(click.Group, "main", autospec=True)
    with patched as main, contextlib.suppress(SystemExit):
        runpy.run_path(shutil.which("aofdm"), run_name="__main__")
    add_command(surface, "aofdm", main.call_args.args[0])


def json_keys(folder):
    table, data, recording = folder / "snr.csv", folder / "data", folder / "frame.cf32"
    table.write_text("snr\n" + "".join(f"{10 * row}\n" for row in range(1, 17)))
    data.write_bytes(bytes(2000))
    modem.Transmitter().send(b"one frame").tofile(recording)
    commands = {
        "aofdm decode": ["decode", recording],
        "aofdm link": ["link", data],
        "aofdm load --total-power": ["load", table, "--total-power", 16, "--gap-db", 3],
        "aofdm load --total-bits": ["load", table, "--total-bits", 32, "--levels", "0,2,4"],
        "aofdm load --mean-bits": ["load", table, "--mean-bits", 4, "--group-size", 4],
    }
    return {
        name: key_paths(json.loads(support.run("aofdm", *command, "--json")))
        for name, command in commands.items()
    }


def radio_json_keys(folder):
    (folder / "sent").write_bytes(bytes(100))
    send, receive = support.transfer(folder / "sent", folder / "copy", 30)
    options = [*support.virtual_radio(30), "--freq", 915e6, "--seconds", 0.2, "--json"]
    loopback = support.run("aofdm", "radio", "loopback", *options)
    printed = {"loopback": loopback, "send": send, "receive": receive}
    return {f"aofdm radio {name}": key_paths(json.loads(text)) for name, text in printed.items()}


def add_companion_parameters(surface):
    for path in sorted(support.block_definitions().rglob("*.block.yml")):
        block = support.read_yaml(path)
        if not block["id"].startswith("aofdm_"):
            continue
        parameters = block.get("parameters", [])
        surface["companion parameters"][block["id"]] = [each["id"] for each in parameters]
        # A saved text has no quotes, so it would be run as Python under another type.
        if texts := [each["id"] for each in parameters if each["dtype"] in ("string", "file_open")]:
            surface["companion text parameters"][block["id"]] = texts
        for each in parameters:
            if "options" in each:
                options = list(map(str, each["options"]))
                surface["companion options"][f"{block['id']}.{each['id']}"] = options


def add_companion_ports(surface):
    from gnuradio.grc.core.platform import Platform

    platform = Platform(version=gr.version(), prefs=gr.prefs())
    wanted = ("options.block.yml", "*.domain.yml")
    folders = map(Path, platform.config.block_paths)
    basics = [str(path) for folder in folders for name in wanted for path in folder.glob(name)]
    platform.build_library([*basics, str(support.block_definitions())])

    def place(graph, key, **values):
        block = graph.new_block(key)
        for name, value in values.items():
            block.params[name].set_value(str(value))
        return block

    for name, setups in {**SETUPS, "display": [{}]}.items():
        for setup in setups:
            graph, values = platform.make_flow_graph(), dict(setup)
            if antennas := values.pop("antennas", None):
                shape = {"fft_len": FFT_LENS[antennas], "cp_len": 16, "tx_antennas": antennas}
                place(graph, "aofdm_waveform", id="shape", guards=None, pilots=None, **shape)
                values["waveform"] = "shape"
            block = place(graph, f"aofdm_{name}", id="block", **values)
            graph.rewrite()
            ports, required = [], []
            for side, listed in (("in", block.sinks), ("out", block.sources)):
                for port in (port for port in listed if not port.hidden):
                    items = f"{port.dtype}[{port.vlen}]" if port.domain == "stream" else "message"
                    ports.append(f"{side} {port.key} {items}")
                    required += [] if port.optional else [f"{side} {port.key}"]
            surface["companion ports"][label(block.key, setup)] = ports
            surface["required companion ports"][label(block.key, setup)] = required


def add_block_ports(surface):
    for name, setups in SETUPS.items():
        for setup in setups:
            block, ports, required = make_block(name, **setup), [], []
            for side, streams, messages in (
                ("in", block.input_signature(), block.message_ports_in()),
                ("out", block.output_signature(), block.message_ports_out()),
            ):
                # A negative number of streams means that there is no limit.
                for index in range(streams.max_streams() if streams.max_streams() >= 0 else 32):
                    ports.append(f"{side} {index} of {streams.sizeof_stream_item(index)} bytes")
                required += [f"{side} {index}" for index in range(streams.min_streams())]
                names = {str(pmt.vector_ref(messages, i)) for i in range(pmt.length(messages))}
                ports += [f"{side} {port} message" for port in sorted(names - {"system"})]
            surface["block ports"][label(f"aofdm.{name}", setup)] = ports
            surface["required block ports"][label(f"aofdm.{name}", setup)] = required


def add_metadata(surface):
    """Runs the blocks, and reads the first message from each port."""
    graph = gr.top_block()
    tx, rx, back = aofdm.tx(gap_samples=200), aofdm.rx(user=3), aofdm.feedback_path()
    encoder, decoder = aofdm.csi_encoder(), aofdm.csi_decoder()
    loader, allocator = aofdm.loader(user=3), aofdm.subcarrier_allocator(users=4, bits_per_user=16)
    graph.connect(tx, aofdm.channel_model("awgn", 30), rx)
    graph.connect(blocks.vector_source_f([100.0] * 48, True, 48), encoder)
    graph.msg_connect(rx, "report", back, "report")
    for block in (decoder, loader, allocator):
        graph.msg_connect(back, "report", block, "report")
    ports = {
        "rx pdus": rx,
        "rx report": rx,
        "feedback_path report": back,
        "csi_encoder report": encoder,
        "csi_decoder snr": decoder,
        "loader allocation": loader,
        "subcarrier_allocator allocation": allocator,
    }
    queues = {name: support.MessageQueue(graph, ports[name], name.split()[1]) for name in ports}
    with support.running(graph):
        # It arrives only if the transmitter still reads `user` from the metadata.
        tx.to_basic_block()._post(pmt.intern("pdus"), support.make_pdu(b"packet", user=3))
        for name, messages in queues.items():
            message = messages.take()
            entries = message if name.endswith("allocation") else pmt.car(message)
            surface["metadata keys"][f"aofdm.{name}"] = sorted(pmt.to_python(entries))


class FirstTags(gr.sync_block):
    """Gives the keys of the tags on a stream's first item."""

    def __init__(self, item_bytes):
        super().__init__("first_tags", [(np.uint8, item_bytes)], None)
        self.keys = concurrent.futures.Future()

    def work(self, input_items, output_items):
        if not self.keys.done():
            self.keys.set_result(sorted({str(tag.key) for tag in self.get_tags_in_window(0, 0, 1)}))
        return len(input_items[0])


def add_tags(surface):
    for name, source, block in (
        ("tx", blocks.vector_source_b([1], True), aofdm.tx(packet_bytes=10)),
        ("adaptive_mapper", blocks.vector_source_b([1], True), aofdm.adaptive_mapper()),
        ("transceiver", blocks.null_source(gr.sizeof_gr_complex), make_block("transceiver")),
    ):
        graph, sink = gr.top_block(), FirstTags(block.output_signature().sizeof_stream_item(0))
        graph.connect(source, block, sink)
        with support.running(graph):
            surface["tags"][f"aofdm.{name}"] = sink.keys.result(support.DEADLINE_S)


def capture():
    surface = collections.defaultdict(dict)
    with tempfile.TemporaryDirectory() as folder, concurrent.futures.ThreadPoolExecutor() as pool:
        printed = {"json keys": pool.submit(json_keys, Path(folder))}
        if support.has_virtual_radio():
            printed["radio json keys"] = pool.submit(radio_json_keys, Path(folder))
        add_python(surface)
        add_claim(surface, Path(folder) / "papers")
        add_companion_parameters(surface)
        add_companion_ports(surface)
        add_block_ports(surface)
        add_metadata(surface)
        add_tags(surface)
        surface.update({section: keys.result() for section, keys in printed.items()})
    add_commands(surface)
    return dict(surface)


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(capture()))
