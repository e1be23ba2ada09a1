# SPDX-License-Identifier: GPL-3.0-or-later
"""Bocquet's claims, under the paper's conditions, with other conditions beside them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from ..sweep import Estimate, Results
from . import bocquet_tables, received_snr
from .claims import Claim, about_db, gain_db, over, under

TITLE = "Bocquet, Hayashi and Sakai: least BER, in groups of subcarriers"

_EQUAL = "equal power"
_MEAN_BITS = {11: 3, 12: 5}
_FOLDING = "Folding puts the weakest subcarriers in one group, where they cannot help each other."
_DEEP_FADES = (
    "Ours is larger. Deep fades cause the errors, and the reference gives them no more power."
)
_AVERAGE = "Ours is larger in small groups. The paper gives one average for all sizes."
_LARGER_GROUP = "Ours is larger. A group of 8 can give its deepest fade twice as much power."
_SMALL_GROUP = (
    "The reference moves bits over the whole band; a small group keeps 4 or more in a fade."
)


def _folded(size: int) -> str:
    return f"folded, groups of {size}"


def _gain(results: Results, reference: str, scheme: str, ber: float, **panel: Any) -> Estimate:
    return gain_db(results.curve(reference, **panel), results.curve(scheme, **panel), ber)


def _on_received_snr(results: Results, reference: str, scheme: str) -> dict[str, Any]:
    """A claim's gain at 1e-3 in figures 3 to 5. The paper calls their axis "received SNR"."""
    return {
        "measured": received_snr.gain_db(results, reference, scheme, 1e-3),
        "beside": (("on transmit SNR", _gain(results, reference, scheme, 1e-3)),),
    }


def _on_papers_receiver(
    results: Results, reference: str, scheme: str, coded: bool = True, **panel: Any
) -> dict[str, Any]:
    """A claim's gain at 1e-4 in figures 6 to 12. The paper calls their axis "total SNR"."""
    beside = []
    if coded:
        ours = _gain(results, reference, scheme, 1e-4, **panel, soft_bits="weighted")
        beside.append(("our receiver", ours))
        panel["soft_bits"] = "unweighted"
    received = received_snr.gain_db(results, reference, scheme, 1e-4, **panel)
    return {
        "measured": _gain(results, reference, scheme, 1e-4, **panel),
        "beside": (*beside, ("on received SNR", received)),
    }


def claims(results: Mapping[str, Results]) -> Iterator[Claim]:
    yield from _uncoded(results)
    yield from _coded(results)
    yield from _other_coefficients(results["bocquet-10"])
    yield from _adaptive(results)
    yield from bocquet_tables.claims(results["bocquet-tables"])


def _uncoded(results: Mapping[str, Results]) -> Iterator[Claim]:
    qpsk = results["bocquet-3"]
    for size, stated in ((4, 7), (8, 9)):
        gain = _on_received_snr(qpsk, _EQUAL, _folded(size))
        what = f"gain at 1e-3, groups of {size}, dB"
        yield Claim("fig. 3", what, about_db(stated), reason=_FOLDING, **gain)
    gain = _on_received_snr(qpsk, "exact BER, adjacent groups of 8", _folded(8))
    what = 'gain over "optimal", groups of 8, dB'
    yield Claim("fig. 3", what, about_db(2, 3), reason=_FOLDING, **gain)
    stated_gains = {3: about_db(2, 3), 4: about_db(1.5), 5: about_db(1.5)}
    for (figure, ordering), size in itertools.product(stated_gains.items(), (4, 8)):
        sweep = results[f"bocquet-{figure}"]
        gain = _on_received_snr(sweep, f"adjacent, groups of {size}", _folded(size))
        what = f"gain from ordering, groups of {size}, dB"
        reason = _AVERAGE if gain["measured"].value > ordering.high else _FOLDING
        yield Claim(f"fig. {figure}", what, ordering, reason=reason, **gain)


def _coded(results: Mapping[str, Results]) -> Iterator[Claim]:
    qpsk, qam16, qam64 = (results[f"bocquet-{n}"] for n in ("6-7-qpsk", "8-9", "6-7-64qam"))
    for size in (2, 8, 64):
        gain = _on_papers_receiver(qpsk, _EQUAL, _folded(size), code_rate="1/2")
        hard = _gain(results["bocquet-6-hard"], _EQUAL, _folded(size), 1e-4)
        gain["beside"] += (("hard decisions", hard),)
        what = f"gain at 1e-4, QPSK 1/2, groups of {size}, dB"
        yield Claim("fig. 6", what, about_db(4, 8), reason=_DEEP_FADES, **gain)
    for size in (2, 8, 64):
        gain = _on_papers_receiver(qam64, _EQUAL, _folded(size), code_rate="1/2")
        what = f"gain at 1e-4, 64-QAM 1/2, groups of {size}, dB"
        yield Claim("fig. 6", what, about_db(3, 5), reason=_DEEP_FADES, **gain)
    for figure, modulation, sweep, code in (
        (7, "QPSK", qpsk, "3/4"),
        (7, "64-QAM", qam64, "3/4"),
        (8, "16-QAM", qam16, "1/2"),
        (9, "16-QAM", qam16, "3/4"),
    ):
        gain = _on_papers_receiver(sweep, _EQUAL, _folded(8), code_rate=code)
        what = f"gain at 1e-4, {modulation} {code}, groups of 8, dB"
        yield Claim(f"fig. {figure}", what, over(0), **gain)


def _other_coefficients(sweep: Results) -> Iterator[Claim]:
    for size, stated in ((2, 2.5), (8, 4)):
        own, other = (f"{name}, groups of {size}" for name in ("optimised", "not optimised"))
        what = f"loss from the wrong coefficients, groups of {size}, dB"
        yield Claim("fig. 10", what, under(0.8), **_on_papers_receiver(sweep, other, own))
        what = f"gain with the wrong coefficients, groups of {size}, dB"
        yield Claim("fig. 10", what, about_db(stated), **_on_papers_receiver(sweep, _EQUAL, other))


def _adaptive(results: Mapping[str, Results]) -> Iterator[Claim]:
    def measure(figure: int, code: str | None, reference: str, scheme: str) -> dict[str, Any]:
        if code is None:
            sweep, bits = results["bocquet-11-12"], _MEAN_BITS[figure]
            return _on_papers_receiver(sweep, reference, scheme, coded=False, mean_bits=bits)
        sweep = results[f"bocquet-{figure}-coded"]
        return _on_papers_receiver(sweep, reference, scheme, code_rate=code)

    for code in (None, "1/2", "3/4"):
        coding = f"rate {code}" if code else "uncoded"
        for figure, size, stated in ((11, 4, 3), (11, 8, 4), (12, 4, 2.5)):
            gain = measure(figure, code, _EQUAL, _folded(size))
            what = f"gain at 1e-4, {_MEAN_BITS[figure]} bits, {coding}, groups of {size}, dB"
            reason = _DEEP_FADES if gain["measured"].value > stated else _SMALL_GROUP
            yield Claim(f"fig. {figure}", what, about_db(stated), reason=reason, **gain)
        gain = measure(12, code, _folded(4), _folded(8))
        what = f"gain of groups of 8 over 4, 5 bits, {coding}, dB"
        yield Claim("fig. 12", what, about_db(0.5 if code else 1), reason=_LARGER_GROUP, **gain)
