# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_fec_decoder
label: FEC Block Decoder
category: '[Adaptive OFDM]/Stages'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: enum
  default: ldpc
  options: [ldpc, convolutional]
  option_labels: [LDPC, Convolutional]
- id: code_rate
  label: Code Rate
  dtype: string
  default: 1/2
- id: block_bits
  label: Block Bits
  dtype: int
  default: '1024'
- id: max_iterations
  label: Max Iterations
  dtype: int
  default: '20'
  hide: ${ 'part' if code == 'ldpc' else 'all' }

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ 1 <= block_bits <= 8448 }
- ${ 1 <= max_iterations <= 1000 }
- ${ code == 'ldpc' or code_rate in aofdm.modem.CODE_RATES }
- ${ code != 'ldpc' or 1 / 5 <= float(code_rate.split('/')[0]) / float([*code_rate.split('/'), 1][1]) <= 14 / 15 }

templates:
  imports: from gnuradio import aofdm
  make: |-
    aofdm.fec_decoder(
        ${block_bits},
        ${code_rate},
        '${code}',
    % if code == 'ldpc':
        max_iterations=${max_iterations},
    % endif
    )

documentation: |-
  Undoes the FEC Block Encoder. Connect it to an Adaptive Demapper whose Decisions are Soft.

  Input: each coded bit's ln(P(1) / P(0)). The first must be the first of a block.
  Output: bits, one to a byte. An LDPC block that fails gives its best guess, and the tag 'decoding_failed'.

  Code, Code Rate, Block Bits: the same as in the FEC Block Encoder.
  Max Iterations: the most passes over an LDPC block, 1 to 1000.

file_format: 1
