"""The main loop with a host on USB that sleeps, or is slow to answer."""

from types import SimpleNamespace

import pytest

from browox.link.stream import SerialStream
from browox.signals import events
from browox.synthetic.scenarios import scenario
from browox.virtual.serial_port import SerialPort
from browox_firmware import console
from browox_firmware.link.publisher import Publisher
from tests.firmware.rig import Rig


class Laptop:
    """Reads the port every `answer_ms`, and greets as `browox monitor --serial` does."""

    def __init__(self, rig, monkeypatch, version=(1, 28, 0), answer_ms=20):
        self.port = SerialPort(rig.clock.spend_us, version)
        self.stream = SerialStream()
        self.events = []
        self._rig, self._answer_us, self._read_us = rig, 1000 * answer_ms, 0
        rig.link = Publisher("usb", 3, "gate", "default", (104_000, -17_000, 0))
        rig.link.open_usb(self.port)
        monkeypatch.setattr(rig.link, "open_usb", int)
        monkeypatch.setattr(console, "attach", self._attach)
        self.stream.greet()

    def _attach(self, receive):
        self._receive = receive
        return SimpleNamespace(poll=self._poll)

    def _poll(self):
        now_us = self._rig.clock.now_us()
        if self.port.awake and now_us - self._read_us >= self._answer_us:
            self._read_us = now_us
            self.port.carry()
            self.events += self.stream.feed(bytes(self.port.sent))
            self.port.sent.clear()
            for byte in self.stream.replies():
                self._receive(byte)

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]


@pytest.fixture(autouse=True)
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("version", [(1, 24, 1), (1, 26, 1)])
def test_sampling_goes_on_while_the_laptop_sleeps(monkeypatch, version):
    rig = Rig("pico")
    laptop = Laptop(rig, monkeypatch, version)
    rig.set_at(3, laptop.port, awake=False)
    rig.set_at(15, laptop.port, awake=True)
    rig.run(19)
    assert [chip.samples_dropped for chip in rig.chips] == [0, 0, 0]
    assert [event.reading.t_s for event in laptop.of(events.Judged)][:18] == list(range(1, 19))


def test_a_host_that_answers_in_50_ms_gets_every_sample_of_a_moving_wearer(monkeypatch):
    rig = Rig("pico", recording=scenario("swinging", 20))
    laptop = Laptop(rig, monkeypatch, answer_ms=50)
    rig.run(15)
    assert not laptop.of(events.Lost | events.Interrupted)
    assert sum(len(event.counts) for event in laptop.of(events.Samples)) > 3 * 1470


def test_a_lost_line_holds_up_the_next_only_until_the_host_asks_again(monkeypatch):
    rig = Rig("pico")
    laptop = Laptop(rig, monkeypatch)
    rig.at(3, lambda: laptop.port.sent.clear())
    rig.at(3.5, laptop.stream.nudge)
    rig.run(6)
    assert 0 < sum(event.samples for event in laptop.of(events.Lost)) < 100
    assert len(laptop.of(events.Judged)) >= 5
