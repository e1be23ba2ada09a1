# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated and measured radio channels, on NumPy arrays. See docs/channels.md."""

from .impairments import Impairments
from .measured import ChannelFile, ChannelFileWarning
from .profile import Profile
from .simulator import Channel, PrefixWarning
from .tables import PROFILES
from .taps import Taps

__all__ = [
    "PROFILES",
    "Channel",
    "ChannelFile",
    "ChannelFileWarning",
    "Impairments",
    "PrefixWarning",
    "Profile",
    "Taps",
]
