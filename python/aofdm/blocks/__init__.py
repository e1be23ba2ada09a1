# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks. Users take them from `gnuradio.aofdm` itself."""
