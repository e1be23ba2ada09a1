# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading and writing files: tables, IQ samples, SigMF and measured channels."""
