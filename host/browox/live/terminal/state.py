"""What the live view shows, kept up to date from events."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from browox.signals import curve_trust, events
from browox.signals.curve import UNCALIBRATED, describe
from browox.signals.events import Event
from browox_firmware.signal.filters import RATE_HZ

__all__ = ["WAVE_S", "State", "caveat"]

WAVE_S = 7
TREND_S = 400
STALE_S = 3.0  # an older reading is not shown, whatever the link claims
_BASELINE = RATE_HZ * 3 // 2  # samples in the mean that is taken off the wave
_SMOOTHING = np.hanning(11) / np.hanning(11).sum()
_STEP_SAMPLES = 4  # a gain step lands on one of the next three


def caveat(info: events.DeviceInfo) -> str:
    """What must be said beside any number."""
    if info.curve == UNCALIBRATED:
        return "Uncalibrated: a low SpO2 can read too high. Not a medical device."
    return f"Curve {describe(info.curve)}. {curve_trust.caveat(info)} Not a medical device."


class State:
    """The newest of everything."""

    def __init__(self) -> None:
        self.info: events.DeviceInfo | None = None
        self.down: str | None = None
        self.leds: dict[int, events.Leds] = {}
        self.battery: events.Battery | None = None
        self.notices: deque[str] = deque(maxlen=2)
        self.trend: deque[float | None] = deque(maxlen=TREND_S)
        self.lost_samples = 0
        self._judged: events.Judged | None = None
        self._judged_at = 0.0
        self._shown = 0
        # Changes from sample to sample, so that a step in gain can be left out.
        self._changes = [deque[int](maxlen=WAVE_S * RATE_HZ + _BASELINE) for _ in range(3)]
        self._last = [0, 0, 0]
        self._skip = [1, 1, 1]

    def take(self, event: Event, now_s: float) -> None:
        """Note one event."""
        match event:
            case events.Samples(sensor, counts) if len(counts):
                changes = np.diff(counts[:, 1], prepend=self._last[sensor])
                changes[: self._skip[sensor]] = 0
                self._skip[sensor] = max(0, self._skip[sensor] - len(changes))
                self._last[sensor] = counts[-1, 1]
                self._changes[sensor].extend(changes.tolist())
            case events.GainStep(sensor):
                self._skip[sensor] = _STEP_SAMPLES
            case events.Gap(sensor):
                self._clear(sensor)
            case events.Lost(sensor, samples):
                self.lost_samples += samples
                self._clear(sensor)
            case events.Judged(reading):
                self.trend.append(reading.spo2)
                self._judged, self._judged_at = event, now_s
                self._shown = self._shown if reading.sensor is None else reading.sensor
            case events.DeviceInfo():
                self.info, self._shown = event, 0
            case events.Leds(sensor):
                self.leds[sensor] = event
            case events.Battery():
                self.battery = event
            case events.Notice(text) if text not in self.notices:
                self.notices.append(text)
            case events.LinkDown(reason):
                self.down, self._judged = reason, None
            case events.LinkUp():
                self.down = None

    def judged(self, now_s: float) -> events.Judged | None:
        """The reading, while it is fresh."""
        return self._judged if now_s - self._judged_at < STALE_S else None

    def wave(self) -> NDArray[np.float64]:
        """The IR pulse wave of the sensor in use, systole up."""
        light = np.cumsum(self._changes[self._shown], dtype=float)
        if self.down or len(light) < 2 * len(_SMOOTHING):
            return np.empty(0)
        padded = np.pad(light, (_BASELINE // 2, _BASELINE // 2 - 1), "reflect")
        pulse = np.convolve(padded, np.ones(_BASELINE) / _BASELINE, "valid") - light
        return np.convolve(pulse, _SMOOTHING, "valid")[-WAVE_S * RATE_HZ :]

    def _clear(self, sensor: int) -> None:
        self._changes[sensor].clear()
        self._skip[sensor] = 1
