"""Judges, as they come, the lines of light that somebody else's firmware prints."""

from collections import deque
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from browox.analysis import engine
from browox.analysis.options import Options
from browox.errors import BrowoxError
from browox.formats.lines import LineParser, unwrap
from browox.signals import events
from browox.signals.events import Event
from browox.signals.readings import Reading
from browox_firmware import VERSION
from browox_firmware.oximeter import Oximeter
from browox_firmware.signal.filters import FULL_SCALE, RATE_HZ

__all__ = ["Sketch"]

RATES_HZ = (20, 1000)
TIMING_S = 3.0  # how long the lines are timed for, when nobody gives the rate
HOLE_S = 1.0  # a pause this long is a gap, and not a USB buffer
MAX_WAITING = 20_000  # samples


class Sketch:
    """Turns lines into the events of a device with one sensor. Close it after use."""

    def __init__(
        self, name: str, options: Options, rate_hz: float | None, columns: Sequence[str] | None
    ) -> None:
        if rate_hz is not None and not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
            raise BrowoxError(f"--rate must be from {RATES_HZ[0]} to {RATES_HZ[1]} Hz.")
        self.samples = 0
        self._name = name
        self._options = options
        self._parser = LineParser(columns)
        self._rate_hz = rate_hz
        self._timed = rate_hz is None
        self._timed_s = self._timed_samples = 0.0
        self._heard_at: float | None = None
        self._stamped = self._started = False
        self._light = np.empty((0, 2))
        self._place = 0.0  # of the next 100 Hz sample in `_light`
        self._shift = 0  # bits dropped to fit 18
        self._made = 0
        self._steps: deque[events.Step] = deque()
        self._readings = engine.run(iter(self._steps.popleft, None), 1, options)

    @property
    def skipped(self) -> int:
        """The lines that held no light."""
        return self._parser.skipped

    def feed(self, lines: Sequence[str], now_s: float) -> list[Event]:
        """Take the lines that have arrived by `now_s`."""
        rows = [
            (unwrap(line)[0], sample.red, sample.ir)
            for line in lines
            if (sample := self._parser.feed(line))
            and 0 <= min(sample.red, sample.ir) <= max(sample.red, sample.ir) < 2**32
        ]
        if not self.samples:  # a logger's clock is steadier than a port's, if it has fractions
            self._stamped = any(stamp and stamp % 1 for stamp, _, _ in rows)
        timed = [(t if self._stamped and t is not None else now_s, red, ir) for t, red, ir in rows]
        found: list[Event] = []
        for _, group in groupby(timed, lambda row: int(10 * row[0])):
            batch = np.array(list(group))
            found += self._take(batch[:, 1:], float(batch[-1, 0]))
        return found

    def _take(self, new: NDArray[np.float64], now_s: float) -> list[Event]:
        self.samples += len(new)
        found: list[Event] = []
        if self._heard_at is not None and abs(now_s - self._heard_at) < HOLE_S:
            self._timed_s += now_s - self._heard_at
            self._timed_samples += len(new)
        elif self._heard_at is not None and len(new) < self._fewest_after(now_s - self._heard_at):
            self._light, self._place = self._light[:0], 0.0
            found += [self._step(events.Gap(0))] if self._started else []
        self._heard_at = now_s
        self._light = np.concatenate([self._light, new])
        if self._timed and (self._timed_s >= TIMING_S or len(self._light) > MAX_WAITING):
            self._rate_hz = self._timed_samples / max(self._timed_s, 1e-3)
        if self._rate_hz is None:
            return found
        if not self._started:
            found += self._start(self._rate_hz)
        return found + self._judge(self._resampled(self._rate_hz))

    def close(self) -> None:
        """Stop the interpreter that runs the signal chain."""
        getattr(self._readings, "close")()  # noqa: B009

    def _fewest_after(self, pause_s: float) -> float:
        """If the pause was ours, the port has kept the lines."""
        return 0.5 * pause_s * (self._rate_hz or RATES_HZ[0])

    def _start(self, rate_hz: float) -> list[Event]:
        if not 0.95 * RATES_HZ[0] <= rate_hz <= 1.05 * RATES_HZ[1]:
            raise BrowoxError(
                f"{self._name} sends {rate_hz:.0f} samples a second, and browox needs "
                f"{RATES_HZ[0]} to {RATES_HZ[1]}. If that is not the sensor's rate, give --rate."
            )
        self._started = True
        c0, c1, c2 = (c / 1000 for c in self._options.firmware_curve())
        profile = self._options.profile
        model = str(self._options.model or Oximeter(1, profile).model_id)
        found: list[Event] = [
            events.DeviceInfo(
                self._name, VERSION, model, profile, (c0, c1, c2), 1, trust=self._options.trust
            )
        ]
        if self._timed:
            found.append(
                events.Notice(f"Timed the lines at {rate_hz:.1f} Hz; --rate sets the rate instead.")
            )
        if self._parser.assumed_order:
            found.append(events.Notice("Assumed the order red, IR; --columns ir,red reverses it."))
        return found

    def _resampled(self, rate_hz: float) -> NDArray[np.float64]:
        """The 100 Hz samples that the light so far settles."""
        step = rate_hz / RATE_HZ
        # Without the smoothing, lamp flicker would fold into the pulse.
        reach = int(np.ceil(2 * step)) if step > 1.1 else 0
        places = np.arange(self._place, len(self._light) - 1 - reach + 1e-6, step)
        if not len(places):
            return np.empty((0, 2))
        kernel = np.hanning(2 * reach + 1)
        grid = np.arange(len(self._light))
        colours = [
            np.convolve(np.pad(colour, reach, "edge"), kernel / kernel.sum(), "valid")
            for colour in self._light.T
        ]
        light = np.column_stack([np.interp(places, grid, colour) for colour in colours])
        used = max(0, min(int(places[-1] + step), len(self._light)) - reach - 1)
        self._light, self._place = self._light[used:], places[-1] + step - used
        return light

    def _judge(self, light: NDArray[np.float64]) -> list[Event]:
        found: list[Event] = []
        while len(light):
            block, light = np.split(light, [RATE_HZ - self._made % RATE_HZ])
            # A median, so that one torn line cannot change the scale for good.
            shift = max(0, int(np.median(block, axis=0).max()).bit_length() - 18)
            if shift > self._shift and (len(block) > 2 or not self._made):
                self._shift = shift
                found += [self._step(events.GainStep(0))] if self._made else []
            counts = np.rint(block / 2**self._shift).clip(0, FULL_SCALE).astype(np.int32)
            found.append(self._step(events.Samples(0, counts)))
            self._made += len(block)
            if self._made % RATE_HZ == 0:
                second = events.Second(self._made // RATE_HZ, (1000 * RATE_HZ,), (0,))
                found.append(self._step(second))
                raw = next(self._readings)
                found.append(
                    events.Judged(Reading.from_firmware(self._name, raw, self._options), raw)
                )
        return found

    def _step(self, step: events.Step) -> events.Step:
        self._steps.append(step)
        return step
