"""The live display, and `aofdm link --gui`."""

import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner
from gnuradio import gr
from gnuradio.aofdm import gui, modem
from gnuradio.aofdm.cli import link_gui, main
from gnuradio.aofdm.gui import standalone
from gnuradio.aofdm.gui.watcher import Watcher
from gnuradio.aofdm.sim.link_setup import LinkSetup
from gnuradio.aofdm.sim.live_link import live_link
from screens import bare_environment


@pytest.fixture(scope="module")
def qt():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QT_QPA_PLATFORM", "offscreen")
        from PyQt5 import QtCore, QtWidgets

        application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
        yield application, QtCore, QtWidgets


def run_until(qt, holds):
    application, core, _ = qt
    while not holds():
        application.processEvents(core.QEventLoop.WaitForMoreEvents)


def test_the_figures_are_those_of_the_link():
    sender, receiver = modem.Transmitter(), modem.Receiver()
    watcher = Watcher(sender, receiver)
    first = watcher.read()
    assert (first.snr, first.bits) == (None, None)
    assert np.isnan([*first.goodputs, first.frame_loss, first.report_age_samples]).all()
    samples = 0
    for number in range(8):
        frame = np.pad(sender.send(bytes(100)), [(0, 0), (50, 150)])
        samples += frame.size
        receiver.process(frame * (number not in (2, 3)))
        sender.feedback(receiver.report())
    sender.idle(1234)
    reading = watcher.read()
    assert reading.goodputs == [6 * 800 / samples]
    assert reading.frame_loss == 2 / 8
    assert reading.report_age_samples == sender.status()["report_age_samples"] >= 1234


def test_a_link_of_code_blocks_shows_its_blocks_and_only_the_packets_bytes():
    class End:
        def __init__(self, **rates):
            self.rates = rates

        def status(self):
            return {"code": "ldpc", **{key: step * rate for key, rate in self.rates.items()}}

    sender = End(frames_lost=9, frames_passed=1, packets_resent=20)
    blocks = {"blocks_passed": 80, "blocks_failed": 10, "blocks_different": 80}
    receiver = End(**blocks, bytes_passed=1200, bytes_delivered=1000, samples=4000)
    watchers = [Watcher(sender, receiver), Watcher(None, receiver), Watcher(sender, None)]
    watchers[1]._probes = [
        (bool, lambda: SimpleNamespace(version=2, loading=None, start_sample=0, points=()))
    ]
    for step in (1, 2):  # noqa: B007
        readings = [watcher.read() for watcher in watchers]
    assert [(each.loss_name, each.frame_loss, each.goodputs) for each in readings] == [
        ("Failed blocks", pytest.approx(20 / 100), [2]),
        ("Failed blocks", pytest.approx(10 / 90), [2]),
        ("Frames with errors", 0.9, []),
    ]


def test_each_subcarrier_shows_its_owners_snr_and_colour(qt):
    class Sender:
        def status(self, user=0):
            owner = np.array([0, 2, 2, -1])
            snr = np.full(4, 100.0 if user else 10.0)
            return {"bits": 5 * (owner >= 0), "power": np.ones(4), "owner": owner, "snr": snr}

    from gnuradio.aofdm.gui.panels import COLOURS

    display = gui.display(Sender())
    display.refresh()
    assert display.reading.snr.tolist() == [10, 100, 100, 100]
    bars = display._bits._bars.image
    assert np.array_equal(bars[0, :3], COLOURS[[0, 2, 2]])
    assert (bars.min(axis=2) < 255).mean(axis=0).tolist() == [0.5, 0.5, 0.5, 0]
    assert len(np.unique(COLOURS, axis=0)) == 33


@pytest.mark.parametrize("ends", ["both", "tx", "rx"])
def test_it_shows_a_running_link_from_either_end(qt, ends, caplog):
    link = live_link(LinkSetup(snr_db=25, users=2))
    display = gui.display(
        None if ends == "rx" else link.sender, None if ends == "tx" else link.receivers
    )

    def shows_all():
        reading = display.reading
        if not reading or len(reading.snr_by_user) < 2 or not reading.frame_loss < 0.2:
            return False
        return ends == "tx" or (min(reading.goodputs) > 0.5 and max(reading.points, default=0) > 3)

    display.show()
    link.graph.start()
    try:
        run_until(qt, shows_all)
    finally:
        link.graph.stop()
        link.graph.wait()
        display.close()
    misses = []
    for order, points in display.reading.points.items():
        ideal = modem.receiver._native.constellation(order)
        spacing = np.sort(abs(ideal - ideal[0]))[1]
        misses += list(abs(points[:, None] - ideal).min(axis=1) / spacing)
    # Points strewn at random would miss by 0.4.
    assert ends == "tx" or np.median(misses) < 0.36
    assert not caplog.text


def test_the_delivered_rate_counts_idle_time_and_the_goodput_does_not(qt, monkeypatch):
    class HalfIdle:
        def status(self):
            counts = {"bytes_passed": 550_000, "bytes_delivered": 500_000, "samples": 500_000}
            return {key: second * count for key, count in counts.items()}

    display = gui.display(rx=HalfIdle(), sample_rate=1e6)
    for second in range(1, 6):
        monkeypatch.setattr(time, "monotonic", lambda second=second: second)
        display.refresh()
    shown = display._status_line.text.toPlainText()
    assert "Goodput: 8.80 Mbit/s" in shown
    assert "Delivered: 4.00 Mbit/s" in shown


def test_problems_are_shown_as_plain_words(qt):
    class Troubled:
        def status(self):
            return {"problems": ["no signal: check <b>the cable</b>"]}

    display = gui.display(Troubled(), Troubled())
    display.refresh()
    assert display._status_line.text.toPlainText() == "No signal: check <b>the cable</b>."


def test_a_colour_bar_has_the_colours_of_its_waterfall(qt):
    from gnuradio.aofdm.gui.panels import SubcarrierPanel

    panel, values = SubcarrierPanel("SNR", "dB", 0, 10), np.array([0, 12.5, 27])
    panel.draw(values, None)
    place = panel._scale.mapRectToParent(panel._scale.boundingRect())
    rows = (255 * (values - place.top()) / place.height()).astype(int)
    assert np.array_equal(panel._scale.image[rows, 0], panel._waterfall.image[0])


def test_a_slow_or_hidden_display_updates_less_and_survives_a_bad_status(qt, caplog):
    class Slow:
        def status(self):
            calls.append(time.monotonic())
            until = time.thread_time() + 0.06
            while time.thread_time() < until:
                pass
            return {"snr": "nonsense"}

    calls = []
    display = gui.display(rx=Slow())
    display._tick()
    assert not calls
    display.show()
    run_until(qt, lambda: len(calls) == 3)
    display.close()
    assert calls[2] - calls[1] > 5 * 0.06
    assert "the display failed to update" in caplog.text


@pytest.mark.parametrize("users", [1, 2])
def test_the_commands_controls_reach_the_link_and_ctrl_c_ends_it(qt, users):
    _, core, widgets = qt
    setup = LinkSetup(channel_options={"sample_rate": 1e7, "speed_kmh": 3.0}, users=users)
    link = live_link(setup)

    def operate():
        (window,) = (each for each in qt[0].topLevelWidgets() if each.isVisible())
        for slider in window.findChildren(widgets.QSlider):
            slider.setValue(30)
        for menu, name in zip(window.findChildren(widgets.QComboBox), ("chow", "acg")):
            menu.setCurrentText(name)
        os.kill(os.getpid(), signal.SIGINT)

    core.QTimer.singleShot(0, operate)
    before = signal.getsignal(signal.SIGINT)
    controls = link_gui.controls(link, setup)
    standalone.show(link.graph, link.sender, link.receivers, controls=controls)
    assert signal.getsignal(signal.SIGINT) is before
    air, settings = link.channels[-1]._channel, link.sender._queues.settings
    delay = link.paths[-1]._model.delay_samples
    assert (air.snr_db, air.speed_kmh, delay) == pytest.approx((15, 15, 3000))
    chosen = (settings.loader.algorithm, settings.sharer.algorithm)
    assert chosen == ("chow", "refined" if users == 1 else "acg")


def test_the_command_opens_the_display(qt):
    application, core, _ = qt
    frames = []

    def close_once_data_has_arrived():
        for window in filter(lambda each: each.isVisible(), application.topLevelWidgets()):
            reading = window.layout().itemAt(1).widget().reading
            if reading and reading.goodputs[0] > 0:
                frames.append(len(reading.bits))
                window.close()

    timer = core.QTimer(timeout=close_once_data_has_arrived)
    timer.start(20)
    options = ["--fft-len", "128", "--channel", "awgn", "--snr", "inf"]
    result = CliRunner().invoke(main, ["link", "--gui", *options])
    timer.stop()
    assert (result.exit_code, frames) == (0, [len(modem.Waveform(128).data_carriers)])


def test_the_command_names_what_it_cannot_do(tmp_path):
    assert "takes no FILE" in CliRunner().invoke(main, ["link", "--gui", "--json"]).output
    environment = bare_environment(tmp_path / "home")
    result = subprocess.run(["aofdm", "link", "--gui"], env=environment, capture_output=True)
    assert (result.returncode, b"needs a screen" in result.stderr) == (1, True)


def test_wrong_arguments_are_named(qt):
    for arguments in ({}, {"tx": gr.top_block()}):
        with pytest.raises(ValueError, match="must have a method status"):
            gui.display(**arguments)
    with pytest.raises(ValueError, match="sample_rate is 0"):
        gui.display(modem.Transmitter(), sample_rate=0)


def test_importing_the_module_needs_no_qt():
    code = "import sys, gnuradio.aofdm.cli; sys.exit('PyQt5' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


AT_EXIT = """
import atexit, gc
from PyQt5 import QtWidgets, sip

@atexit.register
def count_plots():
    kind = QtWidgets.QGraphicsWidget
    items = [each for each in gc.get_objects() if issubclass(type(each), kind)]
    print(sum(not sip.isdeleted(each) for each in items))

from gnuradio.aofdm import gui, modem
application = QtWidgets.QApplication([])
displays = [gui.display(modem.Transmitter(), modem.Receiver()), gui.display(modem.Transmitter())]
"""


def test_no_plot_is_left_for_pyqt_to_delete_at_exit():
    """That crashes in some runs only, so the test looks for the cause."""
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    printed = subprocess.check_output([sys.executable, "-c", AT_EXIT], env=environment, text=True)
    assert printed == "0\n"
