# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_feedback_path
label: Adaptive OFDM Feedback Path
category: '[Adaptive OFDM]'
flags: [python]

parameters:
- id: delay_samples
  label: Delay (samples)
  dtype: int
  default: '0'
- id: loss
  label: Loss
  dtype: real
  default: '0'
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- domain: message
  id: report

outputs:
- domain: message
  id: report

asserts:
- ${ 0 <= delay_samples <= 2**28 }
- ${ 0 <= loss <= 1 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import aofdm
  make: aofdm.feedback_path(${delay_samples}, ${loss}, ${seed})
  callbacks:
  - set_delay_samples(${delay_samples})
  - set_loss(${loss})

documentation: |-
  Simulates the feedback channel to the transmitter, on which reports are delayed and lost.

  Input report: from one receiver or from several.
  Output report: for the transmitter.

  Delay (samples): in air time. It is exact if the transmitter is in lockstep; otherwise the scheduler adds to it. Can change while running.
  Loss: the share of reports that never arrive, 0 to 1. Can change while running.
  Seed: chooses which are lost.

file_format: 1
