"""Holds every definition in grc/ to its block, as Companion itself reads and renders it."""

import inspect
import re
import types
import warnings
from pathlib import Path

import own_functions
import pmt
import pytest
import yaml
from gnuradio import aofdm, gr
from gnuradio.aofdm.fec.codes import CODES, code_named

FOLDER = Path(__file__).parents[2] / "grc"
DEFINITIONS = {
    path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted(FOLDER.glob("*.block.yml"))
}
#: The hidden IDs of release 0.1.0, and the defaults in which each differs from today's block.
RELEASED = {
    "aofdm_tx": {
        "packet_bytes": "0",
        "retransmit": "False",
        "code": "convolutional",
        "aggregate": "False",
    },
    "aofdm_transceiver": {"code": "convolutional"},
}
HIDDEN = {key: DEFINITIONS.pop(key) for key in RELEASED}
#: These two are no gr.basic_block, and have tests of their own.
BLOCKS = sorted(DEFINITIONS.keys() - {"aofdm_waveform", "aofdm_display"})
#: Where a block's **options go.
PASSED_ON = {"aofdm_tx2": aofdm.modem.Transmitter, "aofdm_channel_model": aofdm.channel.Channel}
ITEM_BYTES = {"byte": 1, "float": 4, "complex": 8}


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        # Companion keeps a cache in the home folder.
        patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
        from gnuradio.grc.core.platform import Platform

        platform = Platform(version=gr.version(), prefs=gr.prefs())
        wanted = ("options.block.yml", "variable.block.yml", "*.domain.yml")
        folders = map(Path, platform.config.block_paths)
        own = [path for folder in folders for name in wanted for path in folder.glob(name)]
        platform.build_library([*map(str, own), str(FOLDER)])
    return platform


def placed(platform, key, **parameters):
    """The block on a canvas, beside the variables and blocks that its fields may name."""
    graph = platform.make_flow_graph()
    graph.options_block.params["id"].set_value("graph")
    for kind, values in (
        ("variable", {"id": "samp_rate", "value": 1e6}),
        ("aofdm_waveform", {"id": "wide", "fft_len": 128, "cp_len": 64, "tx_antennas": 2}),
        *((f"aofdm_{end}", {"id": f"aofdm_{end}_0"}) for end in ("tx2", "rx")),
        (key, {"id": "block", **parameters}),
    ):
        block = graph.new_block(kind)
        for name, value in values.items():
            block.params[name].set_value(str(value))
    graph.rewrite()
    graph.validate()
    return block


def class_of(key):
    return getattr(aofdm, key.removeprefix("aofdm_").rstrip("2"))


def is_red(block):
    errors = [message for _, message in block.iter_error_messages()]
    return any("not connected" not in message for message in errors)


def built(block):
    """Runs the code that Companion generates, with every callback."""
    graph = types.SimpleNamespace()
    names = {**block.parent_flowgraph.namespace, "self": graph}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", aofdm.channel.PrefixWarning)
        exec("self.block = " + block.templates.render("make"), names)
    for callback in block.get_callbacks():
        if callback.strip() != "self.block.":  # one that the template left empty
            exec(callback, names)
    return graph.block


def variations(key):
    """Each choice of each menu, and each number and switch moved, with one antenna and with two."""
    parameters = DEFINITIONS[key]["parameters"]
    changes = [{}]
    for parameter in parameters:
        name, kind = parameter["id"], parameter["dtype"]
        if "options" in parameter:
            changes += [{name: option} for option in parameter["options"]]
        elif kind == "bool":
            changes += [{name: False}, {name: True}]
        elif kind in ("int", "real"):
            changes += [{name: value} for value in (-1, 0, 2, 100, 10**9 if kind == "int" else 1e9)]
    ports = {"rx_antennas": 2, "users": 3, "packet_bytes": 100}
    ports = {each["id"]: ports[each["id"]] for each in parameters if each["id"] in ports}
    if any(each["id"] == "waveform" for each in parameters):
        changes += [{"waveform": "wide"}, {"waveform": "wide", **ports}]
    return changes


def check_ports(ports, signature, message_ports):
    streams = [port for port in ports if port.domain == "stream" and not port.hidden]
    assert sum(not port.optional for port in streams) >= signature.min_streams()
    assert len(streams) == signature.max_streams()
    for index, port in enumerate(streams):
        assert ITEM_BYTES[port.dtype] * port.vlen == signature.sizeof_stream_item(index)
    names = [str(pmt.vector_ref(message_ports, i)) for i in range(pmt.length(message_ports))]
    defined = {port.key: port.hidden for port in ports if port.domain == "message"}
    assert {key for key in defined if not defined[key]} <= set(names) - {"system"} <= set(defined)


def test_every_block_has_a_definition():
    classes = [name for name in aofdm.__all__ if inspect.isclass(getattr(aofdm, name))]
    assert sorted(f"aofdm_{name}" for name in classes) == [key.rstrip("2") for key in BLOCKS]


@pytest.mark.parametrize("key", DEFINITIONS)
def test_the_help_covers_each_parameter_and_the_defaults_work(platform, key):
    definition = DEFINITIONS[key]
    assert definition["id"] == key
    assert definition["category"].startswith("[Adaptive OFDM]")
    shown = placed(platform, key).params
    for parameter in definition["parameters"]:
        last_words = " ".join(shown[parameter["id"]].name.split()[-2:])
        assert last_words in definition["documentation"]
        assert re.search(rf"\b{parameter['id']}\b", str(definition["templates"]))
    assert not is_red(placed(platform, key))


@pytest.mark.parametrize("key", BLOCKS)
def test_what_the_editor_accepts_is_built_with_the_ports_that_it_shows(platform, key):
    for change in variations(key):
        block = placed(platform, key, **change)
        if is_red(block):
            assert "waveform" not in change
            continue
        print(change)  # pytest shows this on a failure
        made = built(block)
        check_ports(block.sinks, made.input_signature(), made.message_ports_in())
        check_ports(block.sources, made.output_signature(), made.message_ports_out())


@pytest.mark.parametrize("key", BLOCKS)
def test_each_argument_has_a_field_and_each_setter_a_callback(key):
    templates, block = DEFINITIONS[key]["templates"], class_of(key)
    for constructor in (block, PASSED_ON.get(key, block)):
        for name, argument in inspect.signature(constructor.__init__).parameters.items():
            if name != "self" and argument.kind != argument.VAR_KEYWORD:
                assert re.search(rf"\b{name}=|\$\{{{name}\}}", templates["make"]), name
    for name, value in re.findall(r"(\w+)='?\$\{(\w+)\}", templates["make"]):
        assert name == value
    ours = [kind for kind in block.__mro__ if kind.__module__.startswith("gnuradio.aofdm")]
    setters = {name for kind in ours for name in vars(kind) if name.startswith("set_")}
    assert set(re.findall(r"\b(set_\w+)\(", str(templates.get("callbacks")))) == setters


@pytest.mark.parametrize("key", BLOCKS)
def test_the_arguments_without_a_keyword_are_in_the_blocks_order(key):
    block = class_of(key)
    names = list(inspect.signature(block.__init__).parameters)[1:]
    given = re.findall(r"[( ]'?\$\{(\w+)\}", DEFINITIONS[key]["templates"]["make"])
    in_place = [name for name in given if name in names]
    assert in_place
    assert in_place == names[: len(in_place)]


def test_the_menus_hold_the_librarys_choices():
    def menu(key, name):
        (parameter,) = (each for each in DEFINITIONS[key]["parameters"] if each["id"] == name)
        return {option.strip("'") for option in parameter["options"]} - {"None"}

    algorithms = {name for names in aofdm.loading.ALGORITHMS.values() for name in names}
    assert menu("aofdm_tx2", "algorithm") == menu("aofdm_loader", "algorithm") == algorithms
    for key in ("aofdm_tx2", "aofdm_subcarrier_allocator"):
        assert menu(key, "assignment") == set(aofdm.loading.ASSIGNMENT_ALGORITHMS)
    assert menu("aofdm_transceiver2", "algorithm") == set(aofdm.loading.ALGORITHMS["maximize_rate"])
    for key in ("aofdm_tx2", "aofdm_transceiver2"):
        assert menu(key, "modulation") == set(aofdm.modem.MODULATIONS)
        assert menu(key, "code") == set(CODES)
        ldpc_rates = set(code_named("ldpc").rate_names)
        assert menu(key, "code_rate") - ldpc_rates == {"none"}
        assert menu(key, "code_rate") > {*aofdm.modem.CODE_RATES, "1/5", "14/15"}


def mode_sent(queues):
    queues.add(b"data", 0)
    queues.send()
    return set(queues.status()["bits"]), queues.status()["code_rate"]


def test_a_fixed_mode_reaches_the_transmitter(platform):
    block = placed(platform, "aofdm_tx2", aim="fixed", modulation="16qam", code_rate="'2/3'")
    assert mode_sent(built(block)._queues) == ({4}, "2/3")


@pytest.mark.parametrize("key", ["aofdm_tx2", "aofdm_transceiver2"])
def test_the_algorithm_may_be_another_blocks_method(platform, key):
    block = placed(platform, key, algorithm="lambda snr: self.mine.load(snr)")
    assert not is_red(block)
    assert block.get_callbacks()[0].startswith("self.block.set_algorithm(lambda")


@pytest.mark.parametrize("key", ["aofdm_tx2", "aofdm_subcarrier_allocator"])
@pytest.mark.parametrize(
    "text", ["lambda snr: snr.argmax(0)", f"'{own_functions.__file__}:blocks'"]
)
def test_an_own_assignment_replaces_the_built_in_one(platform, key, text):
    block = placed(platform, key, own_assignment=text)
    assert not is_red(block)
    made = built(block)
    sharer = made._queues.settings.sharer if key == "aofdm_tx2" else made._sharer
    assert sharer.algorithm.name.endswith(("<lambda>", ":blocks"))
    assert f"self.block.set_assignment({text})" in block.get_callbacks()


def test_the_probe_and_the_frame_log_reach_the_receiver(platform, tmp_path):
    block = placed(platform, "aofdm_rx", probe=True, frame_log=tmp_path / "a log", sample_rate=1e6)
    made = built(block)
    assert {"response", "symbols"} <= {port.key for port in block.active_sources}
    check_ports(block.sources, made.output_signature(), made.message_ports_out())
    assert (tmp_path / "a log").exists()


def test_a_fixed_mode_reaches_the_transceiver(platform):
    block = placed(
        platform, "aofdm_transceiver2", aim="fixed", modulation="8qam", code_rate="'5/6'"
    )
    assert mode_sent(built(block)._mac.link_layer.queues) == ({3}, "5/6")


def test_the_waveform_is_the_same_in_the_editor_and_in_the_flowgraph(platform):
    fields = {"fft_len": 96, "cp_len": 8, "tx_antennas": 2, "guards": (4, 3), "pilots": (-9, 9)}
    block = placed(platform, "aofdm_waveform", **fields)
    names = {"aofdm": aofdm, "self": types.SimpleNamespace()}
    exec(block.get_var_make(), names)
    expected = aofdm.modem.Waveform(**fields)
    assert names["self"].block == block.parent_flowgraph.namespace["block"] == expected


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("aofdm_waveform", {"fft_len": 16}),
        ("aofdm_waveform", {"pilots": (0, 7)}),
        ("aofdm_waveform", {"guards": (6, 4), "tx_antennas": 2}),
        ("aofdm_tx2", {"waveform": "samp_rate"}),
        ("aofdm_tx2", {"algorithm": "'bocquet'"}),
        ("aofdm_tx2", {"target_fer": 0.9}),
        ("aofdm_transceiver2", {"algorithm": "'bocquet'"}),
        ("aofdm_tx2", {"code_rate": "'none'"}),
        ("aofdm_tx2", {"code": "convolutional", "code_rate": "'1/3'"}),
        ("aofdm_tx2", {"aggregate": False, "max_frame_samples": 9000}),
        ("aofdm_transceiver2", {"code": "convolutional", "max_frame_samples": 9000}),
        ("aofdm_transceiver2", {"aim": "fixed"}),
        ("aofdm_loader", {"levels": (0, 12)}),
        ("aofdm_subcarrier_allocator", {"bits_per_user": (8, 8, 8)}),
        ("aofdm_display", {"tx": "", "rx": ""}),
        ("aofdm_display", {"tx": "", "rx": ", "}),
        ("aofdm_display", {"rx": "rx-0"}),
        ("aofdm_display", {"tx": "aofdm_tx_1"}),
        ("aofdm_display", {"tx": "samp_rate"}),
        ("aofdm_display", {"rx": "aofdm_rx_0, aofdm_rx_1"}),
    ],
)
def test_a_wrong_value_shows_red(platform, key, change):
    assert is_red(placed(platform, key, **change))


@pytest.mark.parametrize("key", ["aofdm_tx2", "aofdm_rx", "aofdm_transceiver2"])
def test_the_face_shows_the_fft_size_and_the_antennas(platform, key):
    default = placed(platform, key).params["waveform"]
    assert default.options[default.value] == str(aofdm.modem.Waveform()) == "FFT 64, 1 Tx"
    wide = placed(platform, key, waveform="wide").params["waveform"]
    assert (str(wide.get_evaluated()), wide.hide) == ("FFT 128, 2 Tx", "none")


def test_the_kind_of_data_and_retransmission_are_always_on_the_face(platform):
    sender = placed(platform, "aofdm_tx2", packet_bytes=0, retransmit=False).params
    receiver = placed(platform, "aofdm_rx", bytes_out=False).params
    fields = sender["packet_bytes"], sender["retransmit"], receiver["bytes_out"]
    assert [field.hide for field in fields] == ["none"] * 3
    assert [field.options[field.value] for field in fields[::2]] == ["PDUs"] * 2


@pytest.mark.parametrize("key", RELEASED)
def test_a_released_id_is_todays_block_with_the_released_defaults(platform, key):
    old, new = HIDDEN[key], DEFINITIONS[key + "2"]
    assert not platform.blocks[key].category
    # Companion's search also lists hidden blocks.
    assert new["label"] not in old["label"]
    for section in new.keys() - {"id", "label", "category", "documentation", "parameters"}:
        assert old[section] == new[section]
    assert old["parameters"] == [
        {**each, "default": RELEASED[key].get(each["id"], each["default"])}
        for each in new["parameters"]
    ]


def settings_of(block):
    made = built(block)
    queues = made._queues if isinstance(made, aofdm.tx) else made._mac.link_layer.queues
    return queues.settings


@pytest.mark.parametrize(
    ("example", "key", "retransmits"),
    [
        ("1_simulated_link", "aofdm_tx", False),
        ("usrp_transmitter", "aofdm_tx", False),
        ("usrp_transceiver", "aofdm_transceiver", True),
    ],
)
def test_a_released_file_keeps_its_link_and_a_new_block_has_ldpc(
    platform, example, key, retransmits
):
    path = FOLDER.parent / "tests" / "release" / "0.1.0" / "examples" / f"{example}.grc"
    (saved,) = (each for each in yaml.safe_load(path.read_text())["blocks"] if each["id"] == key)
    # These fields name variables of the example.
    for name in ("waveform", "algorithm", "address"):
        saved["parameters"].pop(name, None)
    opened = placed(platform, key)
    opened.import_data(**{**saved, "name": "block"})
    old, new = settings_of(opened), settings_of(placed(platform, key + "2"))
    assert (old.code.name, old.sends_blocks, old.retransmit) == (CODES[0], False, retransmits)
    assert (new.code.name, new.aggregate, new.combines) == ("ldpc", True, True)


@pytest.mark.parametrize("key", ["aofdm_tx2", "aofdm_transceiver2"])
def test_the_code_and_the_framing_reach_the_transmitter(platform, key):
    fields = {"aim": "fixed", "code_rate": "'1/5'", "harq": False, "max_frame_samples": 9000}
    settings = settings_of(placed(platform, key, **fields))
    assert settings.code.rate_names[settings.fixed[1]] == "1/5"
    assert (settings.combines, settings.max_frame_samples) == (False, 9000)
    assert not settings_of(placed(platform, key, aggregate=False)).aggregate
    assert settings_of(placed(platform, key, code="convolutional", aggregate=True)).aggregate
