# SPDX-License-Identifier: GPL-3.0-or-later
"""Speed beside gr-digital and gr-fec, sensitivity and goodput, in one run of about 15 minutes."""

# First, since it must set GNU Radio's buffer size before anything imports that.
import speed  # isort: skip

import decoder_speed
import goodput
import sensitivity

if __name__ == "__main__":
    for benchmark in (speed, decoder_speed, sensitivity, goodput):
        benchmark.main([], standalone_mode=False)
        print()
