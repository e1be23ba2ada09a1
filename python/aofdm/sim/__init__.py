# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulations: a file over a link, and error-rate sweeps."""
