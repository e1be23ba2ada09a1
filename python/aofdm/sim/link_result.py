# SPDX-License-Identifier: GPL-3.0-or-later
"""A file's transfer beside its baseline, as figures and as a plot."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import plots
from .file_transfer import Transfer
from .link_setup import LinkSetup
from .tally import Tally

VERSION = 1


@dataclass
class LinkResult:
    """A file transfer over the adaptive link, and the baseline to compare it with."""

    setup: LinkSetup
    transfer: Transfer
    #: The baseline is the best fixed mode. With several users, it is time division between them.
    baseline_name: str
    baseline: Tally
    #: The share of the air time over which the baseline ran.
    compared_share: float

    @property
    def name(self) -> str:
        fixed = self.setup.transmitter_options.get("fixed")
        return f"fixed ({' '.join(fixed)})" if fixed else "adaptive"

    @property
    def code_name(self) -> str:
        return "LDPC" if self.transfer.sender["code"] == "ldpc" else "convolutional"

    @property
    def uses_harq(self) -> bool:
        return self.code_name == "LDPC" and self.setup.transmitter_options.get("harq", True)

    def as_dict(self) -> dict[str, Any]:
        setup, sender, shown = self.setup, self.transfer.sender, self.transfer.shown
        goodputs = np.array(self.transfer.user_goodputs)
        has_blocks, baseline = setup.settings.sends_blocks, self.baseline
        return {
            "version": VERSION,
            "channel": str(setup.profile),
            "snr_db": setup.snr_db,
            "seed": setup.seed,
            "users": setup.users,
            "waveform": repr(setup.waveform),
            "transmitter": setup.transmitter_options,
            "file_bytes": self.transfer.file_bytes,
            "goodput": self.transfer.goodput,
            "frame_loss": self.transfer.frame_loss,
            "loss_unit": "block" if has_blocks else "frame",
            "frames_sent": sender["frames_sent"],
            "algorithm_failures": sender["algorithm_failures"],
            "air_samples": sender["air_samples"],
            "baseline": {
                "name": self.baseline_name,
                "goodput": baseline.frame_goodput,
                "frame_loss": baseline.block_loss if has_blocks else baseline.frame_loss,
                "share_of_air_time": self.compared_share,
            },
            "user_goodputs": goodputs.tolist(),
            "fairness": goodputs.sum() ** 2 / (len(goodputs) * goodputs @ goodputs),
            "subcarriers": setup.waveform.data_carriers.tolist(),
            "subcarrier_snr_db": (10 * np.log10(np.maximum(shown["snr"], 1e-3))).round(2).tolist(),
            "bits": shown["bits"].tolist(),
            "power": shown["power"].astype(float).round(4).tolist(),
            "owner": shown["owner"].tolist(),
            "code": sender["code"],
            "code_rate": shown["code_rate"],
        }

    def plot(self, path: Path) -> None:
        figures = self.as_dict()
        figure = plots.new_figure(8, 6)
        snr_axes, bits_axes, power_axes = figure.subplots(3, sharex=True)
        carriers = figures["subcarriers"]
        snr_axes.plot(carriers, figures["subcarrier_snr_db"], "k.-", markersize=3, linewidth=1)
        width = 0.8 if len(carriers) < 100 else 1
        colours = [f"C{max(user, 0)}" for user in figures["owner"]]
        bits_axes.bar(carriers, figures["bits"], width, color=colours)
        bits_axes.yaxis.get_major_locator().set_params(integer=True)
        power_axes.bar(carriers, figures["power"], width, color=colours)
        for axes, label in ((snr_axes, "SNR (dB)"), (bits_axes, "bits"), (power_axes, "power")):
            axes.set_ylabel(label)
            axes.set_axisbelow(True)
            axes.grid(alpha=0.3)
        by_user = ", coloured by user" if self.setup.users > 1 else ""
        power_axes.set_xlabel(f"subcarrier, in one frame{by_user}")
        figure.suptitle(
            f"{plots.plain(Path(figures['channel']).name)} at {figures['snr_db']:g} dB, "
            f"{self.code_name} code, simulated\n"
            f"{self.name} {figures['goodput']:.2f} bits per sample; "
            f"{self.baseline_name} {figures['baseline']['goodput']:.2f}"
        )
        plots.save(figure, path)
