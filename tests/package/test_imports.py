# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports run one way, and no folder is too full to read. The source is parsed, not imported."""

import ast
import graphlib
import os
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MAX_FILES = 25


def read_imports(package):
    """Maps the dotted name of each module in a folder to the names of all that it imports."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py*")
        if path.suffix in (".py", ".pyi")
    }
    modules = {name.removesuffix(".__init__") for name in paths}
    imports = {module: set() for module in modules}
    for name, path in paths.items():
        if path.suffix == ".pyi":  # A stub is never run.
            continue
        found = imports[name.removesuffix(".__init__")]
        # `walk` also finds the imports inside functions and under `if TYPE_CHECKING`.
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found.update(without_namespace(alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                parents = name.split(".")[: -node.level] if node.level else []
                source = ".".join(filter(None, [*parents, node.module]))
                for alias in node.names:
                    # `from a import b` imports the module a.b if there is one, and otherwise a.
                    whole = without_namespace(f"{source}.{alias.name}")
                    found.add(whole if whole in modules else without_namespace(source))
    return imports


def without_namespace(name):
    return name.removeprefix("gnuradio.") if name.startswith("gnuradio.aofdm") else name


def by_package(imports):
    """The same graph, with one node for each subpackage and for each top-level module."""
    packages = defaultdict(set)
    for module, targets in imports.items():
        packages[package_of(module)] |= set(map(package_of, targets)) - {package_of(module)}
    return packages


def package_of(module):
    return ".".join(module.split(".")[:2])


def cycle_in(imports):
    """One cycle as "a imports b imports a", or None."""
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        return " imports ".join(reversed(error.args[1]))
    return None


@pytest.fixture(scope="module")
def imports():
    return read_imports(ROOT / "python" / "aofdm")


def test_modules_have_no_import_cycle(imports):
    assert cycle_in(imports) is None


def test_packages_have_no_import_cycle(imports):
    assert cycle_in(by_package(imports)) is None


def test_the_mac_needs_no_flowgraph(imports):
    packages, reached, waiting = by_package(imports), set(), {"aofdm.mac"}
    while waiting:
        reached |= waiting
        waiting = set().union(*(packages[name] for name in waiting)) - reached
    assert "aofdm.modem" in reached
    assert not {name for name in reached if name.split(".")[0] in ("gnuradio", "pmt")}


@pytest.mark.parametrize(
    "statement",
    [
        "from ..one import first",
        "from ..one.first import thing",
        "import gnuradio.aofdm.one.first",
        "from gnuradio.aofdm.one import first",
        "def later():\n    from ..one import first",
    ],
)
@pytest.mark.parametrize("importer", ["second", "third"])
def test_a_cycle_is_found_in_each_form_of_import(tmp_path, statement, importer):
    files = {
        "one/first": "from ..two import second",
        "two/second": "",
        f"two/{importer}": statement,
    }
    for name, text in files.items():
        path = tmp_path / "aofdm" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    found = read_imports(tmp_path / "aofdm")
    assert bool(cycle_in(found)) == (importer == "second")
    assert cycle_in(by_package(found))


@pytest.mark.parametrize("top", ["python/aofdm", "lib", "tests"])
def test_no_folder_has_too_many_files(top):
    counts = {
        os.path.relpath(folder, ROOT): len(files)
        for folder, _, files in os.walk(ROOT / top)
        if Path(folder).name != "__pycache__"
    }
    assert counts
    assert {folder: count for folder, count in counts.items() if count > MAX_FILES} == {}
