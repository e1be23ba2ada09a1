# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a file transfer advances, and why it does not. Both go by the two ends' statuses."""

from __future__ import annotations

from typing import Any

from .link_setup import LinkSetup

_LEAST_SNR_DB = {"convolutional": 0, "ldpc": -3}


def progress_of(sender: dict[str, Any], receiver: dict[str, Any]) -> int:
    """Grows while the file advances. On a weak link one packet takes many blocks and frames."""
    blocks = min(receiver["blocks_passed"], receiver["blocks_different"])
    return sender["packets_acknowledged"] + (blocks if sender["reports_used"] else 0)


def cause_of_failure(sender: dict[str, Any], receiver: dict[str, Any], setup: LinkSetup) -> str:
    if receiver["snr_db"] is None:
        return "the receiver found no frame; the SNR is too low"
    if not sender["reports_used"]:
        return "no report came back"
    least_db = _LEAST_SNR_DB[sender["code"]]
    need = f"even the safest mode of the code {sender['code']} needs about {least_db} dB"
    if fixed := setup.transmitter_options.get("fixed"):
        need = f"the fixed mode {' '.join(fixed)} needs more"
    return (
        f"the receiver last measured an SNR of {receiver['snr_db']:.1f} dB, "
        f"and the last frame had {sender['bits'].mean():.1f} bits per subcarrier; {need}"
    )
