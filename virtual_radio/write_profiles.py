# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the named channel profiles as C++ initialisers, to the file given."""

import sys
from pathlib import Path

from gnuradio.aofdm.channel import PROFILES

rows = []
for name, profile in PROFILES.items():
    total = sum(10 ** (power_db / 10) for power_db in profile.powers_db)
    paths = ", ".join(
        f"{{{delay!r}, {10 ** (power_db / 10) / total!r}, channel::spectrum::{spectrum}}}"
        for delay, power_db, spectrum in zip(profile.delays, profile.powers_db, profile.spectra)
    )
    rows.append(f'{{"{name}", {{{str(profile.unit == "s").lower()}, {{{paths}}}}}}},\n')
Path(sys.argv[1]).write_text("".join(rows))
