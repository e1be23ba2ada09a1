# SPDX-License-Identifier: GPL-3.0-or-later
"""`_native.pyi` describes the built module: no name is missing or extra, and signatures agree.

Each side is reduced to a dictionary from a dotted name to a description. A function's description
lists its overloads, each with its arguments and its return type.
"""

import ast
import inspect
import re
from pathlib import Path
from types import WrapperDescriptorType

import pytest
from gnuradio.aofdm import _native

STUBS = (Path(__file__).parents[2] / "python" / "aofdm" / "_native.pyi").read_text()

# The stubs leave out the special names that every object or module has.
UNIVERSAL = {*dir(object), *dir(type(ast)), "__module__", "__getstate__", "__setstate__"}
UNIVERSAL |= {"__name__", "__package__", "__loader__", "__spec__", "__file__", "__entries"}
UNIVERSAL -= {"__init__"}

# Where pybind11 states less than the stubs do, only this much of the type is compared.
ONLY_OUTER_TYPE = ("ReceivedFrame.bursts", ".counts", "._counts")
ANY_RETURN_TYPE = ("loading.fewest_subcarriers",)
MAY_BE_NULL = ("ReceivedFrame.loading",)


def simplify(annotation, name):
    """One spelling for a type, whether it comes from the stubs or from pybind11."""
    if name.endswith(ANY_RETURN_TYPE):
        return "object"
    text = re.sub(r"Optional\[(.*)\]", r"\1 | None", annotation)
    text = re.sub(r"\b(\w+\.)+", "", text).lower().replace("ndarray", "array")
    if name.endswith(MAY_BE_NULL):
        return text.removesuffix(" | none")
    if name.endswith(ONLY_OUTER_TYPE) or text.startswith("tuple"):
        return text.partition("[")[0]
    return text


def built_function(name, function):
    overloads = set()
    pattern = rf"^(?:\d+\. )?{name.rpartition('.')[2]}\((.*)\) -> (.*)$"
    for listed, returned in re.findall(pattern, function.__doc__, re.MULTILINE):
        arguments = tuple(
            (
                None if re.match(r"arg\d+:", each) else each.partition(":")[0],
                each.partition(" = ")[2],
            )
            for each in re.split(r", (?=\w+: )", listed)
            if each and not each.startswith("self:")
        )
        overloads.add((arguments, simplify(returned, name)))
    return overloads


def built(scope, prefix=""):
    found = {}
    for key, raw in vars(scope).items():
        name, value = prefix + key, getattr(scope, key)
        # A class that Python cannot construct has a slot wrapper as its __init__.
        if (
            key in UNIVERSAL
            or key.startswith("_pybind11")
            or isinstance(raw, WrapperDescriptorType)
        ):
            continue
        if inspect.isclass(value) or inspect.ismodule(value):
            found[name] = "namespace"
            found |= built(value, name + ".")
        elif isinstance(value, property):
            returned = "str" if key == "name" else value.fget.__doc__.rpartition("-> ")[2].strip()
            found[name] = ("attribute" if value.fset else "property", simplify(returned, name))
        elif callable(value):
            static = isinstance(raw, staticmethod) or inspect.ismodule(scope)
            found[name] = ("function" if static else "method", built_function(name, value))
        else:
            found[name] = ("constant", type(value).__name__.lower())
    return found


def stub_function(name, node):
    """An argument that cannot be passed by keyword has the name None."""
    listed = [(None, each.arg) for each in node.args.posonlyargs]
    listed += [(each.arg, each.arg) for each in node.args.args]
    defaults = [ast.unparse(default) for default in node.args.defaults]
    defaults = [""] * (len(listed) - len(defaults)) + defaults
    arguments = tuple(
        (keyword, default) for (keyword, word), default in zip(listed, defaults) if word != "self"
    )
    return arguments, simplify(ast.unparse(node.returns), name)


def declared(body, prefix="", bases=None):
    found = {}
    bases = {} if bases is None else bases
    for node in body:
        decorators = [ast.unparse(each) for each in getattr(node, "decorator_list", ())]
        if "type_check_only" in decorators:
            bases[node.name] = node.body
        elif isinstance(node, ast.ClassDef):
            inherited = [each for base in node.bases for each in bases.get(ast.unparse(base), ())]
            found[prefix + node.name] = "namespace"
            found |= declared(inherited + node.body, f"{prefix}{node.name}.", bases)
        elif isinstance(node, ast.AnnAssign):
            name, annotation = prefix + node.target.id, ast.unparse(node.annotation)
            if constant := re.fullmatch(r"(?:Final|ClassVar)\[(.*)\]", annotation):
                found[name] = ("constant", simplify(constant[1], name).partition("[")[0])
            else:
                found[name] = ("attribute", simplify(annotation, name))
        elif isinstance(node, ast.FunctionDef):
            name = prefix + node.name
            if "property" in decorators:
                found[name] = ("property", simplify(ast.unparse(node.returns), name))
            else:
                kind = "method" if prefix and "staticmethod" not in decorators else "function"
                found.setdefault(name, (kind, set()))[1].add(stub_function(name, node))
    return found


def differences(stubs):
    """Each name on which the two disagree, with what the stubs and the module say of it."""
    stated, actual = declared(ast.parse(stubs).body), built(_native)
    return {
        name: (stated.get(name), actual.get(name))
        for name in stated.keys() | actual.keys()
        if stated.get(name) != actual.get(name)
    }


def test_the_stubs_match_the_module():
    assert differences(STUBS) == {}


@pytest.mark.parametrize(
    ("right", "wrong", "name"),
    [
        ("MAX_USERS: Final[int]\n", "", "MAX_USERS"),
        ("MAX_USERS: Final[int]\n", "MAX_USERS: Final[int]\nEXTRA: Final[int]\n", "EXTRA"),
        ("MAX_BOOST: Final[float]", "MAX_BOOST: Final[int]", "MAX_BOOST"),
        ("    def lifetime(self) -> float: ...\n", "", "Predictor.lifetime"),
        ("        seed: int\n", "", "channel.Settings.seed"),
        ("    r5_6: ClassVar[CodeRate]\n", "", "CodeRate.r5_6"),
        ("constellation(bits: int, /)", "constellation(bits: int, more: int, /)", "constellation"),
        ("constellation(bits: int, /)", "constellation(bits: int)", "constellation"),
        ("after_pause: bool", "paused: bool", "Predictor.add"),
        ("cp_len: int = 16", "cp_len: int = 8", "Waveform.__init__"),
        ("owners: ArrayLike, /", "/", "FrameAllocation.__init__"),
        ("snr(self) -> NDArray[np.float32]", "snr(self) -> NDArray[np.int8]", "ReceivedFrame.snr"),
        ("    @property\n    def epoch", "    def epoch", "Predictor.epoch"),
    ],
)
def test_a_wrong_stub_is_noticed(right, wrong, name):
    assert right in STUBS
    assert set(differences(STUBS.replace(right, wrong))) == {name}
