# SPDX-License-Identifier: GPL-3.0-or-later
"""Every tuned constant of link adaptation, with its unit and its reason.

docs/adaptation.md gives the equations, and benchmarks/ablation.py measures what each part gains.
The channel predictor's constants are in lib/link/predictor.cc, and each code's are in `fec`.
"""

# When reports stop

#: The link takes its safest mode after this many frames with no report, or this many times their
#: usual interval if that is longer. A few lost reports must not slow the link.
REPORT_TIMEOUT_FRAMES, REPORT_TIMEOUT_INTERVALS = 16, 8
#: The usual interval is a mean over this many reports.
INTERVAL_MEMORY_REPORTS = 4

# Prediction

#: The CSI is predicted for this point of a frame, from 0 to 1. Its last part is the least sure.
PREDICTED_POINT = 0.8
#: The variance of a frame's effective SNR about the last report's, once the fading is wholly new.
#: It lies between that of a channel with many paths, about 10, and that of a flat one, 62.
STALE_VARIANCE_DB2 = 25.0
#: The prediction error is a mean over this many reports: enough to give its variance to 20%.
ERROR_MEMORY_REPORTS = 48
#: An error is clipped to this many dB and standard deviations, so that one bad report does not
#: inflate the variance.
ERROR_CLIP_DB, ERROR_CLIP_DEVIATIONS = 2.0, 4.0
#: The error is learnt anew once so many in a row are below this share of its RMS value.
SMALL_ERROR_REPORTS, SMALL_ERROR_SHARE = 16, 1 / 6

# The outer loop

#: A lost frame raises the margin by about this. Larger steps make it wander.
OUTER_STEP_DB = 0.2
#: With LDPC, whose curves are this much steeper, so many lost blocks make up one such step.
LDPC_BLOCKS_PER_STEP = 4
#: The model is never wrong by more than these.
OUTER_LIMITS_DB = (-2.0, 10.0)
#: What estimating the channel costs a receiver, before any frame has shown otherwise.
OUTER_START_DB = 0.25
#: The margin is probed after this many good frames in a row, since the most goodput comes with
#: about one loss in so many. With `target_fer`, it is probed once this many losses have not come.
PROBE_FRAMES, PROBE_LOSSES = 32, 4
#: The share of the margin above its start that each probing frame gives up.
PROBE_SHARE = 0.05
#: A jump of the mean SNR by this factor ends an outage. The margin learnt in it is dropped.
OUTAGE_END_GAIN = 10
#: A frame that is lost with this chance or more is taken to be hopeless.
CERTAIN_LOSS = 0.99

# The planner

#: A plan is kept while the amplitudes (as a share of their RMS), the margin and the staleness move
#: by less than these. Each costs about 0.1 dB, and planning is the transmitter's largest cost.
SAME_AMPLITUDE, SAME_MARGIN_DB, SAME_STALENESS = 0.02, 0.08, 0.002
#: A plan is examined after this many frames in any case.
LONGEST_REUSE_FRAMES = 64
#: No allocation is counted on for longer, so a new one must gain enough to pay for its map.
LONGEST_LIFE_FRAMES = 12
#: An allocation is carried again this often, so that a recording decodes from any point.
MAP_INTERVAL_FRAMES = 32
#: With no `target_fer`, the power that a set rate needs is computed for this frame error rate.
SET_RATE_FER = 0.02
#: With no `target_fer`, no allocation is designed for a frame error rate above this.
MOST_DESIGN_FER = 0.4
#: Sending uncoded is tried only once a code reaches this share of the highest order's bits.
UNCODED_SHARE = 0.8
#: A body that overruns a whole number of symbols by this share is fitted into them.
SYMBOL_OVERRUN = 0.01

# Frames of code blocks

#: A longer frame gains nothing once it has this many times the symbols of its training and header.
MOST_OVERHEADS = 64
#: To bound the delay, a frame has at most so many samples, or so many symbols if those are longer.
LONGEST_FRAME_SAMPLES, LONGEST_FRAME_SYMBOLS = 1 << 17, 16
#: With no CSI a frame has only this many times its overhead, so that a report comes soon.
PROBING_OVERHEADS = 16
#: The share of the rate that is lost for each radian of Doppler phase in a frame's length, because
#: the channel moves away from its prediction.
AGING_LOSS = 0.09
#: Once the CSI is this many radians old, it is of little use, and a longer frame loses no more.
STALE_RADIANS = 1.0
#: The centre and the width of the control section's curve of loss against effective SNR.
CONTROL_CENTRE_DB, CONTROL_WIDTH_DB = -0.5, 0.35
#: In a fixed mode, the variance of the effective SNR about the last report's is taken to be this.
UNPREDICTED_VARIANCE_DB2 = 1.0
#: A report that shares a frame with numbered blocks is not sent again, so it gets this much more
#: of the coded bits.
REPORT_PROTECTION = 1.5
#: Blocks are stretched by at most this, since more would only cost the decoder time.
MOST_STRETCH = 3

# HARQ

#: Beside the missing information, a retransmission costs about this share of a block.
RETRANSMISSION_COST = 0.1
#: A retransmission has this many times the information that is missing, since the channel is
#: uncertain. It adds this share of the block's bits, which doubles with each attempt, since the
#: information that the receiver measures is uncertain too.
INCREMENT_MARGIN, INCREMENT_RESERVE = 1.2, 0.04
#: It has at most this many times the coded bits of a first transmission.
MOST_INCREMENT = 2
#: A block is sent anew if the receiver holds less than the first share of its information, since
#: parity alone decodes badly. With more than the second, what it holds must be wrong.
USEFUL_INFORMATION, SUSPECT_INFORMATION = 0.3, 1.6
#: It is also sent anew after this many attempts.
MOST_ATTEMPTS = 16

# Several users

#: A user whose best subcarriers carry fewer bits each than this is sent the safest mode.
FEWEST_BITS = 0.3
#: The search for the shortest frame runs the assignment at most this often.
ASSIGNMENT_TRIES = 4
#: A user's own assignment may give shares that are far from the demands, so the search is longer.
OWN_ASSIGNMENT_TRIES = 24
#: Shares may need this multiple of the power that there is: 0.1 dB over in the shortest frame, and
#: 0.4 dB over at set rates, where the alternative is to give a rate up.
MOST_EXCESS, MOST_EXCESS_AT_SET_RATES = 1.03, 1.1

# Intermittent interference

#: The rates of bursts are means over this many reports, and are planned on anew after the second
#: number, since planning for them is slow.
BURST_MEMORY_REPORTS, BURST_REVISION_REPORTS = 48, 4
#: The interferer has gone once its bursts' weight has fallen to this, or so many have not come.
BURST_FORGOTTEN_WEIGHT, BURST_MOST_OVERDUE = 0.1, 8
#: The mean hazard counts in each part of a frame as much as this many bursts do.
BURST_PRIOR_HITS = 2
#: The standard deviation of a burst's level, as the receiver measures it on a few pilots.
BURST_MEASUREMENT_DB = 2
#: A burst damages about this many bits, which sets the effective SNR that they need.
BURST_BITS = 1024
#: The prior of a mode's loss curve, as an offset from that for white noise, and its spread. It is
#: hopeful, because a mode that is tried in vain is corrected, and one never tried is not.
BURST_PRIOR_OFFSET_DB, BURST_PRIOR_SPREAD_DB = -1.5, 2
#: A frame's fate also counts for modes with thresholds this near, and for this share with
#: another code or kind of allocation.
BURST_NEAR_DB, BURST_OTHER_FAMILIES = 2, 0.2
#: The loss curves are learnt over this many frames that were hit.
BURST_LOSS_MEMORY_FRAMES = 200
#: A frame may be lost, or pass, for a cause that no curve knows. This is the chance of that.
BURST_LEAST_LIKELIHOOD = 0.05
#: Roughly, the linear SNR gap of the link's codes to capacity. It serves only to compare margins.
CODE_GAP = 4.0
#: A frame that is loaded for one SNR survives half of the bursts that are this much worse.
BURST_SLACK_DB = 1.5
#: Amid bursts, a change of the noise by this much is doubted, for this many reports.
LEAST_BURST_RISE_DB, MOST_DOUBTFUL_REPORTS = 2.0, 6
