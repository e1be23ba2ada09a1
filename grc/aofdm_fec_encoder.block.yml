# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_fec_encoder
label: FEC Block Encoder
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

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ 1 <= block_bits <= 8448 }
- ${ code == 'ldpc' or code_rate in aofdm.modem.CODE_RATES }
- ${ code != 'ldpc' or 1 / 5 <= float(code_rate.split('/')[0]) / float([*code_rate.split('/'), 1][1]) <= 14 / 15 }

templates:
  imports: from gnuradio import aofdm
  make: aofdm.fec_encoder(${block_bits}, ${code_rate}, '${code}')

documentation: |-
  Encodes a stream of bits in blocks. Connect it to the Adaptive Mapper.

  Input: bits, one to a byte. Zeros fill the last block.
  Output: coded bits, one to a byte. A block's tags move to its first bit.

  Code: the LDPC code of 5G NR, or the K = 7 convolutional code of 802.11.
  Code Rate: for LDPC, any fraction or decimal from 1/5 to 14/15. Otherwise 1/2, 2/3, 3/4, 5/6 or none.
  Block Bits: the input bits of one block, 1 to 8448. Longer LDPC blocks need less SNR.

file_format: 1
