# SPDX-License-Identifier: GPL-3.0-or-later
id: aofdm_display
label: Adaptive OFDM Display
category: '[Adaptive OFDM]'
flags: [python, need_qt_gui]

parameters:
- id: tx
  label: Transmitter ID
  dtype: string
  default: aofdm_tx2_0
- id: rx
  label: Receiver IDs
  dtype: string
  default: aofdm_rx_0
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: raw
  default: None
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

asserts:
- ${ tx == '' or tx.isidentifier() }
# The default also finds the first transmitter of release 0.1.0, which was the default there.
- ${ aofdm.gui.canvas.has_blocks(tx) or tx == 'aofdm_tx2_0' and aofdm.gui.canvas.has_blocks('aofdm_tx_0') }
- ${ aofdm.gui.canvas.has_blocks(rx) }
- ${ len((tx + rx).strip(', ')) > 0 }
- ${ sample_rate is None or sample_rate > 0 }

templates:
  imports: from gnuradio import aofdm
  make: |-
    aofdm.gui.display(
    % if tx() == 'aofdm_tx2_0':
        self.aofdm_tx2_0 if hasattr(self, 'aofdm_tx2_0') else self.aofdm_tx_0,
    % else:
        ${ 'self.' + tx() if tx() else None },
    % endif
        [${ ', '.join('self.' + name for name in rx().replace(',', ' ').split()) }],
        sample_rate=${sample_rate})
    ${ gui_hint() % ('self.' + id) }

documentation: |-
  Shows a link as it runs: SNR, bits and power for each subcarrier, coloured by user; their history; the constellations; goodput, the share of frames or code blocks that fail, and the age of the feedback. It needs pyqtgraph.

  It has no ports. It reads the blocks that it names a few times per second, and less often on a slow machine, so it never slows the link.

  Transmitter ID: of an Adaptive OFDM Transmitter or Transceiver, a Bit/Power Loader or a Subcarrier Allocator. Empty for none.
  Receiver IDs: of the Adaptive OFDM Receivers, in the order of their users, with commas between; or of a Transceiver. Empty for none.
  Sample Rate (Hz): gives goodput in Mbit/s and the age in microseconds. With None they are counted in samples.
  GUI Hint: where it docks, as for GNU Radio's own sinks.

file_format: 1
