"""One sensor's life: set it up, hand its samples on, and bring it back after any fault."""

from browox_firmware.reading import (
    FLAG_AMBIENT,
    FLAG_FAULT,
    FLAG_NO_CONTACT,
    LOW_PERFUSION,
    NO_CONTACT,
    NO_PULSE,
)
from browox_firmware.sensor import max30102
from browox_firmware.sensor.bus import MUX_ADDRESS, TIMEOUTS, Bus
from browox_firmware.sensor.fifo import BROKEN, COUNT_MASK, FIRST_SHIFT, HELD_MOST, Fifo
from browox_firmware.sensor.gain import Gain, watch
from browox_firmware.sensor.max30102 import Max30102, RegisterError
from browox_firmware.viper import const, micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from browox_firmware.settings import Settings

__all__ = ["Sensor"]

_PULSELESS = (NO_CONTACT, NO_PULSE, LOW_PERFUSION)
_DEPTH = const(32)
_RETRY_POLLS = const(8)  # a dead sensor must not use up the others' FIFO time
_RESET_POLLS_MOST = const(3)
_STEP_UNREAD_MOST = const(1)  # with the sample under way, a step is then within the next three
_WINDOW_S = const(7)  # leaked light falsifies R for as long as a window holds it
_USABLE_LEAST_MHZ = const(70_000)
_USABLE_MOST_MHZ = const(150_000)
_SOUND_LEAST_MHZ = const(96_000)  # the datasheet's clock is within 1.5 %
_SOUND_MOST_MHZ = const(104_000)


class Sensor:
    """Call `poll` at least every 300 ms, `failed` if that raises OSError, and `second`.

    `chain` is the sensor's channel of the oximeter. `link` is told the same as it, in the same
    order, and of every problem. The link gets samples at once; the chain, whose every call costs
    as much as several samples, when a second's have gathered or something else must be told.
    """

    def __init__(self, bus: Bus, index: int, chosen: "Settings", chain: "Any", link: "Any") -> None:
        self.index = index
        self.channel = channel = chosen.sensors[index]
        swapped = channel in chosen.swap
        self.chip = Max30102(bus.i2c, swapped)
        self.fifo = Fifo(bus.i2c, channel, swapped)
        self.gain = Gain(chosen.auto_gain)
        self.streaming = False
        self.problem = ""
        self._bus = bus
        self._chain = chain
        self._link = link
        self._errors = 0  # since the last whole second without one
        self._erred = False
        self._ambient_s = 0
        self._wait_polls = 0
        self._reset_polls = 0
        self._failed_joins = 0
        self._clock_warning = ""
        self._mux_answers = False
        # Binding a method allocates, and looking one up is slow, so both are done once.
        self._calls = (self.fifo.drain, self.fifo.samples, self.gain.words, link.samples, index)
        self._when_streaming = self._stream
        self._when_lost = self._join
        self.poll = self._when_lost

    @micropython.viper
    def _stream(self) -> object:
        drain, samples, gain, publish, index = self._calls
        result = int(drain())
        first = result >> int(FIRST_SHIFT)
        count = result - (first << int(FIRST_SHIFT))
        if count >= _DEPTH:
            self._interrupted(result)
        elif count:
            publish(index, samples, first, count)
            if int(watch(gain, samples, first, count)) and self.gain.decide():
                self._step_gain()
            elif first + count > int(HELD_MOST):
                self._feed()

    def _feed(self) -> None:
        count = self.fifo.take()
        if count:
            self._chain.feed(self.fifo.samples, count)

    def _gap(self) -> None:
        self._feed()
        self._chain.gap()
        self._link.gap(self.index)

    def _step_gain(self) -> None:
        """The chip is written first, so that no samples of the old gain queue up meanwhile."""
        gain, fifo = self.gain, self.fifo
        try:
            self.chip.set_gain(gain.red_led, gain.ir_led, gain.adc_range)
            prompt = fifo.unread() <= _STEP_UNREAD_MOST
        except OSError:
            fifo.distrust()
            raise
        finally:
            self._feed()
        if prompt:
            self._chain.gain_step()
            self._link.gain_step(self.index)
        else:
            self._skip_ahead()
        self._tell_gain()

    def _tell_gain(self) -> None:
        gain, step_ua = self.gain, max30102.LED_STEP_UA
        range_na = max30102.RANGE_0_NA << gain.adc_range
        self._link.leds(self.index, gain.red_led * step_ua, gain.ir_led * step_ua, range_na)

    def _interrupted(self, result: int) -> None:
        if result & BROKEN:
            self._lose("The sensor on mux channel %d stopped or restarted: check its 3V3 and GND.")
        else:
            first, count = result >> FIRST_SHIFT, result & COUNT_MASK
            self._link.samples(self.index, self.fifo.samples, first, count)
            self._skip_ahead()

    def _skip_ahead(self) -> None:
        self._gap()
        self.fifo.distrust()
        self.chip.clear_fifo()
        self.fifo.cleared()

    def failed(self, error: OSError) -> None:
        """Recover from what `poll` raised."""
        self._bus.recover()
        problem = self._explain(error)
        if not self.streaming:
            self._give_up(problem)
            return
        self._errors += 1
        self._erred = True
        if self._errors == 1 and self.fifo.is_trusted():  # its samples are still in the FIFO
            text = "I2C error %s on mux channel %d." % (error.args[0], self.channel)
            self._link.warn(text, False)
        else:
            self._lose(problem)

    def _explain(self, error: OSError) -> str:
        if isinstance(error, RegisterError):
            return "Register 0x%02X on mux channel %%d reads back differently." % error.args[1]
        # The ESP32's newer driver gives ENODEV for a stuck bus too.
        if error.args[0] in TIMEOUTS or not self._bus.sda.value():
            return "The I2C bus is stuck at mux channel %d: check for a short, and the pull-ups."
        if not self._mux_answers:
            return "No multiplexer answers for mux channel %d: check SDA, SCL and 3V3."
        return "No sensor on mux channel %d: check its SDA, SCL and 3V3."

    def _lose(self, problem: str) -> None:
        self.streaming = False
        self.poll = self._when_lost
        self._gap()
        self._report(problem % self.channel)

    def _give_up(self, problem: str) -> None:
        """A first failure is often a passing one, so only later ones are waited out."""
        self._wait_polls = _RETRY_POLLS if self._failed_joins else 0
        self._failed_joins = 1
        self._reset_polls = 0
        self._report(problem % self.channel)

    def _report(self, problem: str) -> None:
        if problem != self.problem:
            self._replace_warning(self.problem, problem)
            self.problem = problem

    def _replace_warning(self, old: str, new: str) -> None:
        if old:
            self._link.withdraw(old)
        if new:
            self._link.warn(new)

    def _join(self) -> None:
        """A step toward streaming, which never waits for the chip."""
        if self._wait_polls:
            self._wait_polls -= 1
            return
        problem = self._reach()
        if problem:
            self._give_up(problem)
            return
        if not self._reset_polls:
            self.chip.reset()
        self._reset_polls += 1
        if self.chip.is_resetting():
            if self._reset_polls > _RESET_POLLS_MOST:
                self._give_up("The sensor on mux channel %d does not finish its reset.")
            return
        gain = self.gain
        self.chip.start(gain.red_led, gain.ir_led, gain.adc_range)
        self.fifo.begin(self._bus.quick_select())
        gain.restart()
        self._reset_polls = self._failed_joins = self._errors = 0
        self.streaming = True
        self.poll = self._when_streaming
        self._report("")
        self._tell_gain()

    def _reach(self) -> str:
        """Select the sensor, or say what is wrong with the wiring."""
        bus = self._bus
        self._mux_answers = False
        if bus.isolate():
            self._mux_answers = True
            if self._answers():
                return "A sensor ahead of the multiplexer hides mux channel %d: move it behind."
            bus.select(MUX_ADDRESS, bytes((1 << self.channel,)))
        elif self.index:
            return "No multiplexer answers for mux channel %d: with one sensor, configure one."
        part_id = self.chip.part_id()
        if part_id == max30102.MAX30100_ID:
            return "The sensor on mux channel %d is a MAX30100: a MAX30102 is needed."
        if part_id != max30102.PART_ID:
            return "The chip on mux channel %%d has part id 0x%02X: it is no MAX30102." % part_id
        return ""

    def _answers(self) -> bool:
        try:
            return self.chip.part_id() != 0xFF
        except OSError as error:
            if error.args[0] in TIMEOUTS:
                raise
            return False

    def second(self, status: int) -> None:
        """Tell the chain what the samples cannot. `status` is its last verdict on this sensor."""
        self._feed()
        chain, gain = self._chain, self.gain
        if not self._erred:
            self._errors = 0
        self._erred = False
        gain.second(status in _PULSELESS)
        flags = 0
        if self.fifo.saw_ambient():
            self._ambient_s = _WINDOW_S
        if self._ambient_s:
            self._ambient_s -= 1
            flags = FLAG_AMBIENT
        if not self.streaming:
            flags = FLAG_FAULT
        elif gain.resting:
            flags |= FLAG_NO_CONTACT
        rate_mhz = self.fifo.rate_mhz()
        if self._clock_warning or not _SOUND_LEAST_MHZ <= rate_mhz <= _SOUND_MOST_MHZ:
            self._warn_of_clock(rate_mhz)
            if not _USABLE_LEAST_MHZ <= rate_mhz <= _USABLE_MOST_MHZ:
                flags |= FLAG_FAULT
                rate_mhz = max(_USABLE_LEAST_MHZ, min(rate_mhz, _USABLE_MOST_MHZ))
        chain.rate_mhz = rate_mhz
        chain.flags = flags

    def _warn_of_clock(self, rate_mhz: int) -> None:
        if _SOUND_LEAST_MHZ <= rate_mhz <= _SOUND_MOST_MHZ:
            text = ""
        elif self._clock_warning:
            return
        else:
            text = "The sensor on mux channel %d samples at about %d Hz instead of 100."
            text %= (self.channel, (rate_mhz + 500) // 1000)
        self._replace_warning(self._clock_warning, text)
        self._clock_warning = text

    def shut_down(self) -> None:
        """Switch the LEDs off, if the sensor can be reached."""
        try:
            if self.streaming:
                self._bus.quick_select()(MUX_ADDRESS, bytes((1 << self.channel,)))
                self.chip.shut_down()
        except OSError:
            self._bus.recover()
