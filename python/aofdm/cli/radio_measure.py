# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm radio measure`: compares schemes on a radio link."""

from __future__ import annotations

import dataclasses
import json
import math
import time
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ..apps.measurement.base import Base
from ..apps.measurement.gain import offered_gains, present_gain, set_gain
from ..apps.measurement.loopback import Loopback
from ..apps.measurement.plan import PACKET_BYTES, Plan
from ..apps.measurement.schedule import patience_s
from ..apps.measurement.user import User
from ..formats.writing import check_output
from . import options
from .radio_measure_options import gains_of, schemes_of
from .radio_options import TRANSMITTER_OPTIONS, RadioOptions, any_node, one_of_two_nodes
from .radio_run import INTERRUPTED, STEP_S, RadioRun
from .sweep import print_results

_BASE_ONLY = ("scheme", "gain_steps", "slot", "packet_bytes", "out")
_TWO_NODES_ONLY = ("rx_freq", "address", "peer")


def _time(_context: Any, _parameter: Any, value: float | None) -> float | None:
    if value is not None and not 1e-3 <= value <= 1e7:
        raise click.BadParameter(f"{value} is not a time from 0.001 to 1e7 s")
    return value


def _time_option(flag: str, help: str, default: float | None = None) -> options.Decorator:
    return click.option(
        flag, type=float, default=default, callback=_time, show_default=True, metavar="S", help=help
    )


@click.command()
@_time_option("--seconds", "The air time of the measurement. The user may leave it out.")
@click.option(
    "--scheme",
    multiple=True,
    metavar="SCHEME",
    help='An algorithm, FILE.py:FUNCTION, or a mode such as "16qam 3/4". Repeat it for each one.',
)
@click.option(
    "--role",
    type=click.Choice(["base", "user"], case_sensitive=False),
    help="The base sends, and writes the results. [default: one radio in loopback]",
)
@click.option(
    "--gain-steps", metavar="LIST", help="Transmit gains up to --gain: 10,20,30 or 10:30:5."
)
@_time_option("--slot", "How long a scheme is measured before the next.", Plan.slot_s)
@click.option(
    "--packet-bytes",
    type=click.IntRange(*PACKET_BYTES),
    default=1000,
    show_default=True,
    metavar="N",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="measure-results",
    show_default=True,
    help="The folder for results and plots.",
)
@_time_option("--wait", "Give up if the other end is not heard for this long.", 60.0)
@any_node
@one_of_two_nodes(address=None, address_help="[default: 1 for the base, 2 for the user]")
def measure(role: str | None, seconds: float | None, wait: float, **given: Any) -> None:
    """Compare the goodput and the frame loss of schemes, which alternate on one link.

    Either end may start first. Give the schemes and the gains to the base only.

    \b
    aofdm radio measure --seconds 10 --scheme optimal --scheme "16qam 3/4" \\
        --role base --args type=b200 --freq 2.45e9 --gain 40 --gain-steps 20:40:5
    aofdm radio measure --role user --args type=b200 --freq 2.45e9 --gain 40
    """
    own = {name: given.pop(name) for name in _BASE_ONLY}
    if role is None:
        _refuse(_TWO_NODES_ONLY, "is for two nodes; give --role too")
    else:
        given["address"] = given["address"] or (1 if role == "base" else 2)
    if role == "user":
        _refuse(_BASE_ONLY, "is for the base, which sends the traffic")
        chosen = RadioOptions.of_reporting_node(given, "the base")
        _run_user(RadioRun(chosen), seconds or math.inf, wait)
        return
    # The node itself sends only robust frames, so it needs only the code.
    shared = {name: given.pop(name) for name in TRANSMITTER_OPTIONS}
    given["code"] = shared["code"]
    if role is None:
        chosen = RadioOptions.of({**given, "address": 1, "peer": 1})
    else:
        chosen = RadioOptions.of_two_nodes(given)
    if seconds is None:
        raise click.UsageError("Missing option '--seconds'.")
    schemes = schemes_of(own["scheme"], shared)
    gains = gains_of(own["gain_steps"], chosen.gain)
    if own["gain_steps"] and given.get("tx_gains"):
        raise ValueError("--gain-steps would undo --tx-gains; give one or the other")
    plan = Plan(schemes, gains, seconds, own["slot"], own["packet_bytes"])
    # A wrong scheme or folder is refused before the radio is opened.
    plan.settings(chosen.waveform())
    _check_folder(own["out"], chosen)
    _run_base(chosen, plan, own["out"], wait, shared)


def _refuse(names: tuple[str, ...], reason: str) -> None:
    context = click.get_current_context()
    for name in names:
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            raise ValueError(f"{options.flag_of(name, context.params[name])} {reason}")


def _check_folder(out: Path, chosen: RadioOptions) -> None:
    from ..apps.measurement.results import PLOTTED
    from ..sweep.outputs import paths_in

    # A new folder is made only once there are results, so only its place is checked.
    missing = [path for path in (out, *out.parents) if not path.exists()]
    for path in missing[-1:] or paths_in(out, PLOTTED):
        check_output(path, chosen.force, [chosen.frame_log])


def _silence(run: RadioRun, who: str, wait_s: float) -> ValueError:
    causes = "; ".join(run.problems()) or "check that it runs aofdm radio measure"
    return ValueError(f"{who} was not heard for {wait_s:g} s: {causes}")


def _run_user(run: RadioRun, seconds: float, wait_s: float) -> None:
    mac = run.flowgraph.mac
    user = mac.link_layer.traffic = User(mac, seconds)

    def step() -> bool:
        time.sleep(STEP_S)
        silent_s = run.air_s - user.heard_s
        if user.label and user.label.is_finished:
            # The base repeats its last frame until it has heard the answer.
            return silent_s > patience_s(mac)
        if silent_s > wait_s:
            raise _silence(run, "the base", wait_s)
        return False

    run.until(step)
    summary = f"{user.frames_counted:,} measured frames received. The base has the results."
    run.print_results(summary, frames_counted=user.frames_counted)
    if run.interrupted:
        raise click.exceptions.Exit(INTERRUPTED)


def _run_base(
    chosen: RadioOptions, plan: Plan, out: Path, wait_s: float, shared: dict[str, Any]
) -> None:
    from ..apps.measurement.results import PLOTTED, Measurement, describe

    run = RadioRun(chosen)
    flowgraph, mac, is_loopback = run.flowgraph, run.flowgraph.mac, chosen.address == chosen.peer
    plan = dataclasses.replace(plan, gains_db=offered_gains(flowgraph, plan.gains_db, chosen.gain))
    base = mac.link_layer.traffic = (Loopback if is_loopback else Base)(
        mac, plan, present_gain(flowgraph)
    )
    schedule = base.schedule

    def step() -> bool:
        time.sleep(STEP_S)
        if (gain_db := schedule.wanted_gain_db) != schedule.gain_db:
            set_gain(flowgraph, gain_db)
            schedule.gain_db = gain_db
        if base.silent_s > wait_s:
            raise _silence(run, "the radio's own signal" if is_loopback else "the user", wait_s)
        return base.is_done

    failure: Exception | None = None
    try:
        # The results are written afterwards, so they must not wait for a window to be closed.
        run.until(
            step, lambda: f"{min(schedule.elapsed_s / schedule.seconds, 1):.0%}", closes_window=True
        )
    except (ValueError, OSError) as error:
        failure = error
    failure = base.failure or failure
    ending = "failed" if failure else "finished" if base.is_done else "interrupted"
    given = json.loads(json.dumps(click.get_current_context().params, default=str))
    stated = [f"{k}={value}" for k, value in shared.items() if value is not None and k != "code"]
    radio = {
        **describe(flowgraph, chosen.backoff),
        "transmitter": ", ".join(stated),
        "options": given,
    }
    results = Measurement(plan, schedule.slots, radio, ending, schedule.elapsed_s)
    if results.rows():
        results.write(out)
        if chosen.as_json:
            click.echo(json.dumps(results.as_dict(), indent=2))
        else:
            click.echo("\n".join(results.heading))
            print_results(results, ("scheme", "gain_db", "frames", "trials"), PLOTTED, out)
    elif ending == "finished":
        causes = " ".join([results.notes[PLOTTED[0]], *run.problems()])
        raise ValueError(f"nothing was measured. {causes}")
    elif failure:
        click.echo(f"Nothing was measured, so nothing was written to {out}.", err=True)
    if failure:
        raise failure
    if ending == "interrupted":
        kept = "The results so far are kept." if results.rows() else "Nothing was measured."
        click.echo(f"Interrupted. {kept}", err=True)
        raise click.exceptions.Exit(INTERRUPTED)
