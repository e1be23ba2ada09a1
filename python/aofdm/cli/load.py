# SPDX-License-Identifier: GPL-3.0-or-later
"""`aofdm load`: bits and power for a table of SNRs."""

from __future__ import annotations

import contextlib
import re
from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import loading
from ..formats.snr_table import read_snr_table
from ..formats.writing import check_output, whole_file
from ..loading.groups import GROUPINGS
from ..loading.minimum_ber import COEFFICIENTS
from ..loading.own_function import OwnFunctionError, is_own
from ..loading.theory import GAP_FORMULAS
from ..plots import PLOT_SUFFIXES
from .load_result import Comparison
from .options import EXISTING_FILE, PATH, flag_of, levels_of, printing_on_stderr
from .options import force as force_option

TABLE_SUFFIXES = (".csv", ".json")
CROSS_BITS = (5, 7, 9)

# The options that each aim takes; the first is its total.
OPTIONS = {
    "maximize_rate": (
        "total_power",
        "gap_db",
        "target_ber",
        "gap_formula",
        "levels",
        "max_power",
        "step_size",
    ),
    "minimize_power": ("total_bits", "gap_db", "target_ber", "gap_formula", "levels", "max_power"),
    "minimize_ber": ("mean_bits", "levels", "group_size", "grouping", "coefficients"),
}
OWNERS = {"max_power": "optimal", "step_size": "water_level", "coefficients": "bocquet"}


def _choice(names: Any) -> click.Choice:
    return click.Choice(list(names), case_sensitive=False)


@click.command()
@click.argument("table", type=EXISTING_FILE)
@click.option(
    "--db/--linear", default=None, help="Unit of the SNRs. [default: the heading's, or linear]"
)
@click.option(
    "--column", metavar="NAME", help="Column of the SNRs: its heading, or a number from 1."
)
@click.option("--decimal", type=_choice(["point", "comma"]), help="Decimal mark, if it is unclear.")
@click.option(
    "--header/--no-header", default=None, help="Whether the first row is a heading, if unclear."
)
@click.option("--variable", metavar="NAME", help="Variable of the SNRs in a .mat file.")
@click.option("--total-power", type=float, help="Aim: the most bits on this power. [default: N]")
@click.option("--total-bits", type=int, help="Aim: the least power for this many bits.")
@click.option("--mean-bits", type=float, help="Aim: the least BER at these bits per subcarrier.")
@click.option(
    "-a",
    "--algorithm",
    "algorithms",
    multiple=True,
    metavar="NAME",
    help="One to run, several to set side by side, or 'all'. Your own is FILE.py:FUNCTION.",
)
@click.option("--levels", metavar="LIST", help="Allowed bits, such as 0,1,2,4,6.")
@click.option("--gap-db", type=float, help="SNR gap. [default: 0]")
@click.option("--target-ber", type=float, help="Error rate of uncoded QAM that sets the gap.")
@click.option(
    "--gap-formula",
    type=_choice(GAP_FORMULAS),
    help="For --target-ber; lee_jeon's rate is of symbol errors. [default: water_level]",
)
@click.option("--max-power", type=float, help="Cap on each subcarrier, for optimal.")
@click.option("--step-size", type=float, help="For water_level. [default: 0.7]")
@click.option("--group-size", type=int, help="For the least BER. [default: 8]")
@click.option("--grouping", type=_choice(GROUPINGS), help="For the least BER. [default: dealt]")
@click.option("--coefficients", type=_choice(COEFFICIENTS), help="For bocquet. [default: uncoded]")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option("--out", type=PATH, help="Write a .csv or .json file.")
@click.option("--plot", type=PATH, help="Write a .png, .svg or .pdf file.")
@force_option
def load(
    table: Path,
    db: bool | None,
    column: str | None,
    decimal: str | None,
    header: bool | None,
    variable: str | None,
    algorithms: tuple[str, ...],
    as_json: bool,
    as_csv: bool,
    out: Path | None,
    plot: Path | None,
    force: bool,
    **options: Any,
) -> None:
    """Load bits and power onto the subcarriers of TABLE.

    TABLE is CSV, text, .npy or .mat, with each subcarrier's SNR at unit power.

    \b
    aofdm load snr.csv --target-ber 1e-3
    aofdm load snr.csv --total-bits 192 -a all --plot loading.png
    """
    if as_json and as_csv:
        raise ValueError("choose one of --json and --csv")
    for path, suffixes in ((out, TABLE_SUFFIXES), (plot, PLOT_SUFFIXES)):
        if path is not None:
            check_output(path, force, [table], suffixes)
    aim, settings = _aim_and_settings({k: v for k, v in options.items() if v is not None})
    names = _algorithm_names(aim, algorithms, settings)
    mark = {"point": ".", "comma": ","}.get(decimal or "")
    channel = read_snr_table(table, db, column, mark, header=header, variable=variable)

    allocations = {}
    for name in names:
        own = {key: value for key, value in settings.items() if OWNERS.get(key, name) == name}
        try:
            with printing_on_stderr():
                allocations[name] = getattr(loading, aim)(channel.snr, algorithm=name, **own)
        except ValueError as error:
            raise ValueError(
                str(error) if isinstance(error, OwnFunctionError) else f"{name}: {error}"
            ) from None
    if aim == "maximize_rate":
        settings.setdefault("total_power", float(len(channel.snr)))
        bound = loading.capacity(channel.snr, settings["total_power"], settings.get("gap_db", 0.0))
        settings["capacity"] = float(bound)
    result = Comparison(channel, {"aim": aim, **settings}, allocations)

    with contextlib.ExitStack() as files:
        if out is not None:
            text = result.to_csv() if out.suffix.lower() == ".csv" else result.to_json()
            files.enter_context(whole_file(out, force)).write_text(text, encoding="utf-8")
        if plot is not None:
            result.plot(files.enter_context(whole_file(plot, force)))
    if as_json or as_csv:
        click.echo(result.to_json() if as_json else result.to_csv(), nl=False)
    else:
        _print(result, each_subcarrier=out is None and plot is None)


def _aim_and_settings(options: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    aims = [aim for aim, allowed in OPTIONS.items() if allowed[0] in options] or ["maximize_rate"]
    if len(aims) > 1:
        raise ValueError("choose one aim: --total-power, --total-bits or --mean-bits")
    for option in options:
        if option not in OPTIONS[aims[0]]:
            totals = [flag_of(allowed[0]) for allowed in OPTIONS.values() if option in allowed]
            raise ValueError(f"{flag_of(option)} goes only with {' or '.join(totals)}")
    if "target_ber" in options:
        if "gap_db" in options:
            raise ValueError("--target-ber sets the gap; leave out --gap-db")
        formula = options.pop("gap_formula", "water_level")
        options["gap_db"] = loading.snr_gap_db(options.pop("target_ber"), formula)
    elif "gap_formula" in options:
        raise ValueError("--gap-formula goes only with --target-ber")
    if options.get("max_power") == float("inf"):
        del options["max_power"]
    if "levels" in options:
        options["levels"] = levels_of(options["levels"])
    return aims[0], options


def _algorithm_names(aim: str, given: tuple[str, ...], settings: dict[str, Any]) -> list[str]:
    known = loading.ALGORITHMS[aim]
    names = []
    for text in given:
        # The parameters of a user's function have commas too, within brackets.
        parts = re.split(r",(?![^()]*\))", text) if is_own(text) else re.split(r"[,\s]", text)
        names += [p.strip() if is_own(p) else p.strip().lower().replace("-", "_") for p in parts]
    names = list(filter(None, names)) or [known[0]]
    for name in names:
        if name not in (*known, "all") and not is_own(name):
            totals = [flag_of(OPTIONS[a][0]) for a in OPTIONS if name in loading.ALGORITHMS[a]]
            cause = f"needs {' or '.join(totals)}" if totals else "is unknown"
            raise ValueError(
                f"the algorithm {name!r} {cause}; for this aim, choose from {', '.join(known)}, all"
            )
    names = list(dict.fromkeys([*known, *filter(is_own, names)] if "all" in names else names))
    for option, owner in OWNERS.items():
        if option in settings and owner not in names:
            raise ValueError(f"{flag_of(option)} is an option of {owner} only")
    if {"group_size", "grouping"} & settings.keys() and not {"bocquet", "exact_ber"} & set(names):
        raise ValueError(
            f"{names[0]} has no groups; --group-size and --grouping do not apply to it"
        )
    if "max_power" in settings and len(names) > 1:
        raise ValueError("only optimal keeps to --max-power, so it cannot be compared under it")
    return names


def _print(result: Comparison, each_subcarrier: bool) -> None:
    if each_subcarrier:
        rows = [["subcarrier", "SNR dB"]]
        rows += [
            [" ".join(n.split()), f"{db:.1f}"]
            for n, db in zip(result.table.labels, result.snr_db())
        ]
        for a in result.allocations.values():
            rows[0].append("bits    power")
            for row, bits, power in zip(rows[1:], a.bits, a.power):
                row.append(f"{bits:4d} {power:#8.4g}")
        _print_columns([["", "", *result.allocations], *rows])
        click.echo()

    unit = "dB" if result.table.was_db else "linear"
    gap = f"; gap {result.settings['gap_db']:.2f} dB" if "gap_db" in result.settings else ""
    click.echo(f"{len(result.table.snr)} subcarriers, SNRs read as {unit}{gap}")
    rows = [["algorithm", "bits", "power", "subcarriers used", "uncoded BER", "iterations"]]
    for name in result.allocations:
        totals = zip(result.totals(name).values(), ("d", ".6g", "d", ".2e", "d"))
        rows.append([name, *(format(value, form) for value, form in totals)])
    _print_columns(rows)
    if any(np.isin(a.bits, CROSS_BITS).any() for a in result.allocations.values()):
        click.echo("the BER is for rectangular QAM; at 5, 7 and 9 bits the modem's needs 1 dB less")
    if "capacity" in result.settings:
        click.echo(f"water-filling bound: {result.settings['capacity']:.1f} bits")


def _print_columns(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows)]
    click.echo("\n".join("  ".join(map(str.rjust, row, widths)) for row in rows))
