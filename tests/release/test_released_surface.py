"""A program written against a release finds every name, argument, flag, port and key again."""

import functools
import json
import sys

import pytest
import release_support as support
from gnuradio import aofdm
from release_options import CALLS, option_breaks
from release_rules import RULES, breaks
from release_surface import arguments_of

SURFACES = {folder.name: support.read_yaml(folder / "surface.yml") for folder in support.RELEASES}
FIRST = SURFACES["0.1.0"]
#: These are checked by using them: the first here, and the second with the stored scenarios.
USED_SECTIONS = ("options passed on", "scenario keys")


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    folder = tmp_path_factory.mktemp("surface")
    script, environment = support.HERE / "release_surface.py", support.bare_environment(folder)
    support.run(sys.executable, script, folder / "surface.json", env=environment)
    return json.loads((folder / "surface.json").read_text())


@pytest.mark.parametrize(
    ("version", "section"),
    [(key, name) for key in SURFACES for name in SURFACES[key] if name not in USED_SECTIONS],
)
def test_the_released_surface_is_kept(current, version, section):
    if section == "radio json keys" and not support.has_virtual_radio():
        pytest.skip("the virtual radio is not built")
    problems = breaks(section, SURFACES[version][section], current.get(section, {}))
    assert not problems, "\n".join(problems)


@pytest.mark.parametrize(
    ("version", "name"),
    [(key, name) for key in SURFACES for name in SURFACES[key]["options passed on"]],
)
def test_the_released_options_are_still_passed_on(version, name):
    assert option_breaks(CALLS[name], SURFACES[version]["options passed on"][name]) == []


@pytest.mark.parametrize("section", RULES)
def test_a_changed_surface_is_refused_in_every_section(section):
    released = FIRST[section]
    name = next(name for name in released if released[name])
    renamed = {**released, name: ["other", *released[name][1:]]}
    removed = {key: entries for key, entries in released.items() if key != name}
    assert breaks(section, released, {**released, "new": ["entry"]}) == []
    assert breaks(section, released, renamed)
    assert breaks(section, released, removed) == [f"{name} is gone"]


@pytest.mark.parametrize(
    ("section", "entries", "is_kept"),
    [
        ("flags", ["c", "b", "a"], True),
        ("flags", ["a"], False),
        ("constants", ["a", "b", "c"], True),
        ("constants", ["b", "a"], False),
        ("constants", ["a", "c", "b"], False),
        ("required flags", ["a"], True),
        ("required flags", ["a", "b", "c"], False),
    ],
)
def test_lists_may_only_change_in_harmless_ways(section, entries, is_kept):
    assert (not breaks(section, {"name": ["a", "b"]}, {"name": entries})) == is_kept


@pytest.mark.parametrize(
    ("later", "problem"),
    [
        (lambda a, b=1, new=0, *, c=2: None, None),
        (lambda a, b=1, *, new=0, c=2: None, None),
        (lambda a=0, b=1, c=2: None, None),
        (lambda a, b=1: None, "c is gone"),
        (lambda a, other=1, *, c=2: None, "b is gone"),
        (lambda a, new=0, b=1, *, c=2: None, "b is no longer at position 1"),
        (lambda a, *, b=1, c=2: None, "b is no longer at position 1"),
        (lambda a, /, b=1, *, c=2: None, "a is no longer a keyword"),
        (lambda a, b=1, *, c=3: None, "the default of c was 2, and is 3"),
        (lambda a, b, *, c=2: None, "the default of b was 1, and is "),
        (lambda a, b=1, *, c=2, new: None, "new is now required"),
    ],
)
def test_a_signature_may_only_gain_optional_arguments(later, problem):
    released = arguments_of(lambda a, b=1, *, c=2: None)
    found = breaks("arguments", {"f": released}, {"f": arguments_of(later)})
    assert found == ([f"f: {problem}"] if problem else [])


def test_a_changed_or_missing_option_is_refused():
    changed = functools.partial(aofdm.tx, queue_packets=7)
    assert option_breaks(changed, ["queue_packets=4096"]) == [
        "the default of queue_packets was 4096, and is 7"
    ]
    assert "is refused" in option_breaks(aofdm.tx, ["absent=1"])[0]
