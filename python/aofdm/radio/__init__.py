# SPDX-License-Identifier: GPL-3.0-or-later
"""Links between radios. Users take `transceiver` from `gnuradio.aofdm`; see docs/radios.md."""
