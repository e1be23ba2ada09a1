# SPDX-License-Identifier: GPL-3.0-or-later
"""A file's transfer beside the best fixed mode, as figures and as a plot."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import plots
from .array_link import Tally
from .best_fixed import Mode
from .file_transfer import Transfer
from .link_setup import LinkSetup

VERSION = 1


@dataclass
class LinkResult:
    setup: LinkSetup
    transfer: Transfer
    fixed_mode: Mode
    fixed: Tally
    #: The air time over which the fixed modes ran.
    compared_samples: int

    def as_dict(self) -> dict[str, Any]:
        setup, sender = self.setup, self.transfer.sender
        snr = self.transfer.receiver["snr"].astype(float)
        return {
            "version": VERSION,
            "channel": str(setup.profile),
            "snr_db": setup.snr_db,
            "seed": setup.seed,
            "bytes": self.transfer.file_bytes,
            "goodput": self.transfer.goodput,
            "frame_loss": self.transfer.frame_loss,
            "frames_sent": sender["frames_sent"],
            "air_samples": sender["air_samples"],
            "best_fixed": {
                "mode": " ".join(self.fixed_mode),
                "goodput": self.fixed.goodput,
                "frame_loss": self.fixed.frame_loss,
                "air_samples": self.compared_samples,
            },
            "subcarriers": setup.waveform.data_carriers.tolist(),
            "subcarrier_snr_db": (10 * np.log10(np.maximum(snr, 1e-3))).round(2).tolist(),
            "bits": sender["bits"].tolist(),
            "power": sender["power"].astype(float).round(4).tolist(),
            "code_rate": sender["code_rate"],
        }

    def plot(self, path: Path) -> None:
        figures = self.as_dict()
        figure = plots.new_figure(8, 6)
        snr_axes, bits_axes, power_axes = figure.subplots(3, sharex=True)
        carriers = figures["subcarriers"]
        snr_axes.plot(carriers, figures["subcarrier_snr_db"], ".-", markersize=3, linewidth=1)
        width = 0.8 if len(carriers) < 200 else 1
        bits_axes.bar(carriers, figures["bits"], width)
        power_axes.bar(carriers, figures["power"], width, color="C1")
        for axes, label in ((snr_axes, "SNR (dB)"), (bits_axes, "bits"), (power_axes, "power")):
            axes.set_ylabel(label)
            axes.set_axisbelow(True)
            axes.grid(alpha=0.3)
        power_axes.set_xlabel("subcarrier, in the last frame")
        fixed = figures["best_fixed"]
        figure.suptitle(
            f"{plots.plain(Path(figures['channel']).name)} at {figures['snr_db']:g} dB, simulated\n"
            f"adaptive {figures['goodput']:.2f} bits a sample; "
            f"best fixed mode ({fixed['mode']}) {fixed['goodput']:.2f}"
        )
        plots.save(figure, path)
