# SPDX-License-Identifier: GPL-3.0-or-later
"""The `aofdm` command."""

from __future__ import annotations

import logging
import signal
import threading
from typing import Any

import click

from .. import __version__
from ..diagnosis import diagnosis_log
from .decode import decode
from .doctor import doctor
from .link import link
from .load import load
from .radio import radio
from .radio_measure import measure
from .sweep import reproduce, sweep


class _Commands(click.Group):
    """Prints a ValueError or an OSError as one line, and exits with a non-zero status."""

    def invoke(self, ctx: click.Context) -> Any:
        # The commands print the link's losses and problems in their own results.
        level = diagnosis_log.level
        diagnosis_log.setLevel(logging.ERROR)
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (ValueError, OSError) as error:
            raise click.ClickException(str(error)) from error
        finally:
            diagnosis_log.setLevel(level)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="aofdm")
def main() -> None:
    """Adaptive OFDM for GNU Radio."""
    # SIGTERM then cleans up as Ctrl-C does.
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)


radio.add_command(measure)
for command in (decode, doctor, link, load, radio, reproduce, sweep):
    main.add_command(command)
