# SPDX-License-Identifier: GPL-3.0-or-later
"""index.html, and the same claims as Markdown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from .claims import Claim, tally

TITLE = "The papers' claims, measured by gr-aofdm"

_HEADINGS = ("where", "what", "the paper", "ours (95%)", "verdict", "for comparison")
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 84em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; margin-bottom: 1.5em }
th, td { text-align: left; vertical-align: top; padding: .25em .6em; border-top: 1px solid #ddd }
td:not(:nth-child(2)) { white-space: nowrap }
.holds { color: #17692e } .does { color: #b3261e } .undecided { color: #666 }
img { max-width: 100%; zoom: .7 } figure { margin: 1.5em 0 }
"""
_METHOD = (
    "These are simulations with a known channel. A claim holds if our whole 95% interval lies in "
    "the range that agrees with the paper, shown in brackets, and does not hold if none of it "
    "does. Otherwise it is undecided. The values for comparison are measured under other "
    "conditions, and have no verdict."
)


class Section(NamedTuple):
    """The claims and plots of one paper."""

    title: str
    claims: list[Claim]
    #: Each plot's path, and those of the files behind it.
    plots: list[tuple[str, list[str]]]


def _compares(section: Section) -> bool:
    return any(claim.beside for claim in section.claims)


def _headings(section: Section) -> list[str]:
    return list(_HEADINGS if _compares(section) else _HEADINGS[:-1])


def _cells(claim: Claim) -> list[str]:
    text, low, high = claim.stated
    agrees = f"{low:.3g} to {high:.3g}"
    if math.isfinite(high - low) and agrees != text:
        text = f"{text} [{agrees}]"
    return [claim.where, claim.what, text, claim.ours, claim.verdict]


def _table(claims: list[Claim]) -> tuple[list[list[str]], list[str]]:
    """Returns the rows and the reasons. A reason is listed once, and verdicts cite its number."""
    reasons = list(dict.fromkeys(filter(None, (claim.explanation for claim in claims))))
    rows = [_cells(claim) for claim in claims]
    for row, claim in zip(rows, claims):
        if claim.explanation:
            row[-1] += f" ({reasons.index(claim.explanation) + 1})"
    return rows, reasons


def html(sections: Sequence[Section], effort: float) -> str:
    short = f" This run had {100 * effort:.2g}% of the full run's trials." if effort < 0.995 else ""
    parts = [
        f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>{TITLE}</title>',
        f"<style>{_STYLE}</style><h1>{TITLE}</h1><p>{_METHOD}{short}</p><ul>",
    ]
    for number, section in enumerate(sections, 1):
        link = f'<a href="#part-{number}">{escape(section.title)}</a>'
        parts.append(f"<li>{link} ({tally(section.claims)})</li>")
    parts.append("</ul>")
    for number, section in enumerate(sections, 1):
        rows, reasons = _table(section.claims)
        parts.append(f'<h2 id="part-{number}">{escape(section.title)}</h2><table><tr>')
        parts += [*(f"<th>{heading}</th>" for heading in _headings(section)), "</tr>"]
        for (*cells, verdict), claim in zip(rows, section.claims):
            parts.append("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in cells))
            parts.append(f'<td class="{verdict.split()[0]}">{verdict}</td>')
            if _compares(section):
                parts.append(f"<td>{'<br>'.join(map(escape, claim.comparisons))}</td>")
            parts.append("</tr>")
        parts += ["</table><ol>", *(f"<li>{escape(reason)}</li>" for reason in reasons), "</ol>"]
        for plot, files in section.plots:
            links = ", ".join(f'<a href="{escape(file)}">{escape(file)}</a>' for file in files)
            parts.append(f'<figure><img src="{escape(plot)}" alt="{escape(plot)}">')
            parts.append(f"<figcaption>{links}</figcaption></figure>")
    return "\n".join([*parts, "</html>\n"])


def markdown(sections: Sequence[Section]) -> str:
    lines = []
    for section in sections:
        rows, reasons = _table(section.claims)
        if _compares(section):
            rows = [[*row, "; ".join(c.comparisons)] for row, c in zip(rows, section.claims)]
        headings = _headings(section)
        rows = [headings, ["---"] * len(headings), *rows]
        lines += [f"## {section.title}", "", *(f"| {' | '.join(row)} |" for row in rows), ""]
        if reasons:
            lines += [*(f"{n}. {reason}" for n, reason in enumerate(reasons, 1)), ""]
    return "\n".join(lines)
