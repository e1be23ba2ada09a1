"""Which differences between two surfaces break a program, and which are additions.

A surface is {section: {name: [entry, ...]}}, as in a release's surface.yml.
"""

from typing import NamedTuple, Optional


def kept(released, current):
    """Entries may be added, in any place."""
    return [f"{entry} is gone" for entry in released if entry not in current]


def in_order(released, current):
    """Entries may be added at the end only, since a program may rely on their places."""
    return [] if current[: len(released)] == released else [f"{released} became {current}"]


def none_added(released, current):
    """For what a program must supply. An older program supplies nothing new."""
    return [f"{entry} is now required" for entry in current if entry not in released]


class Argument(NamedTuple):
    #: None if it is keyword-only.
    position: Optional[int]
    has_keyword: bool
    #: Empty if it is required.
    default: str


def _arguments(entries):
    """The entries are those of a `def` line: "name", "name=default", "/" and "*"."""
    found = {}
    for index, entry in enumerate(entries):
        if entry not in ("/", "*"):
            name, _, default = entry.partition("=")
            position = None if "*" in entries[:index] else len(found)
            found[name] = Argument(position, "/" not in entries[index:], default)
    return found


def same_calls(released, current):
    """Every call that was valid is still valid, and means the same."""
    before, now = _arguments(released), _arguments(current)
    required = [name for name, argument in now.items() if not argument.default]
    problems = kept(before, now) + none_added(before, required)
    for name in [name for name in before if name in now]:
        old, new = before[name], now[name]
        if old.position not in (None, new.position):
            problems.append(f"{name} is no longer at position {old.position}")
        if old.has_keyword and not new.has_keyword:
            problems.append(f"{name} is no longer a keyword")
        if old.default not in ("", new.default):
            problems.append(f"the default of {name} was {old.default}, and is {new.default}")
    return problems


RULES = {
    "names": kept,
    "attributes": kept,
    "settable properties": kept,
    "built-in base classes": kept,
    "arguments": same_calls,
    "constants": in_order,
    "status keys": kept,
    "flags": kept,
    "required flags": none_added,
    "flag choices": kept,
    "command arguments": same_calls,
    "json keys": kept,
    "radio json keys": kept,
    "companion parameters": kept,
    "companion text parameters": kept,
    "companion options": kept,
    "companion ports": kept,
    "required companion ports": none_added,
    "block ports": kept,
    "required block ports": none_added,
    "metadata keys": kept,
    "tags": kept,
}


def breaks(section, released, current):
    """A sentence for each break, between the two surfaces' {name: entries} of one section."""
    problems = kept(released, current)
    for name in [name for name in released if name in current]:
        problems += [f"{name}: {text}" for text in RULES[section](released[name], current[name])]
    return problems
