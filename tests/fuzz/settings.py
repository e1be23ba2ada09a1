"""Changes every run-time setting while samples flow, for ThreadSanitizer: settings.py SECONDS."""

import itertools
import sys
import time

from gnuradio import aofdm, blocks, gr
from gnuradio.aofdm import loading, modem

waveform, graph = modem.Waveform(tx_antennas=2), gr.top_block()
tx = aofdm.tx(waveform, packet_bytes=300, retransmit=True)
air = aofdm.channel_model("indoor", 20, waveform=waveform, rx_antennas=2, clock_ppm=10)
rx, back = aofdm.rx(waveform, 2), aofdm.feedback_path()
graph.connect(blocks.null_source(1), tx)
for port in range(2):
    graph.connect((tx, port), (air, port), (rx, port))
graph.msg_connect(rx, "report", back, "report")
graph.msg_connect(back, "report", tx, "report")

graph.start()
end, algorithms = time.monotonic() + float(sys.argv[1]), loading.ALGORITHMS["maximize_rate"]
for step in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count()):
    tx.set_algorithm(algorithms[step % len(algorithms)])
    air.set_snr_db(15 + step % 20)
    air.set_speed_kmh(step % 100)
    air.set_doppler_hz(step % 50)
    air.frequency_response()
    back.set_delay_samples(step % 5000)
    back.set_loss(step % 3 / 4)
    rx._set_probed(step % 2 == 0)
    tx.status()
    rx.status()
    if step % 200 == 199:
        graph.stop()
        graph.wait()
        graph.start()
graph.stop()
graph.wait()
print(f"{step} rounds of settings, {rx.status()['frames_passed']} frames")
assert rx.status()["frames_passed"] > 0
