"""The limit on a packet's time in the queue, on a clock that the test sets."""

import time

from gnuradio.aofdm import modem
from gnuradio.aofdm.adaptation.settings import Settings
from gnuradio.aofdm.scheduling.queues import Queues
from gnuradio.aofdm.scheduling.waiting_times import WaitingTimes


def test_no_packet_leaves_after_the_limit_and_none_is_dropped_before_it(monkeypatch):
    queues, receiver, sent = Queues(Settings(None, ("qpsk", "1/2"))), modem.Receiver(), []
    waiting = WaitingTimes(queues, 10)
    for second in range(100):
        monkeypatch.setattr(time, "monotonic", lambda second=second: second)
        waiting.add(bytes([second]), 0)
        assert waiting.longest_s() <= 10
        if second % 3 == 0:
            frames = receiver.process(queues.send()) + receiver.flush()
            sent += [second - frame.payload[0] for frame in frames]
    assert sent == [min(2 * turn, 10) for turn in range(34)]
    assert waiting.dropped == 100 - len(sent) - queues.backlog
