"""The options that functions take through `**options`, which no public signature shows."""

import sys

import numpy as np
from gnuradio import aofdm

#: Each such function, with the arguments that it needs.
CALLS = {
    "aofdm.channel_model": aofdm.channel_model,
    "aofdm.loading.load_shares": lambda **options: aofdm.loading.load_shares(
        np.full((2, 4), 100.0), 4, [0, 0, 1, 1], **options
    ),
    "aofdm.transceiver": lambda **options: aofdm.transceiver(sample_rate=1e6, address=1, **options),
    "aofdm.tx": aofdm.tx,
}


def arguments_seen(call, **options):
    """Makes the call, and returns the first value of each named argument inside the package.

    An option that was left out shows its default here, whichever internal function declares it.
    """
    seen = {}

    def note(frame, event, _):
        if event == "call" and frame.f_globals.get("__name__", "").startswith("gnuradio.aofdm"):
            code = frame.f_code
            for name in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]:
                seen.setdefault(name, frame.f_locals.get(name))

    previous = sys.getprofile()
    sys.setprofile(note)
    try:
        call(**options)
    finally:
        sys.setprofile(previous)
    return seen


def option_breaks(call, released):
    """`released` lists "name=default". Stating a default must equal leaving the option out."""
    problems, unstated = [], arguments_seen(call)
    for name, _, text in (entry.partition("=") for entry in released):
        try:
            stated = arguments_seen(call, **{name: eval(text, {"range": range})})
        except (TypeError, ValueError) as error:
            problems.append(f"{name}={text} is refused: {error}")
            continue
        if name in unstated and repr(stated.get(name)) != repr(unstated[name]):
            problems.append(f"the default of {name} was {text}, and is {unstated[name]!r}")
    return problems
