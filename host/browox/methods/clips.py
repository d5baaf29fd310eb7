"""Unbroken stretches of one sensor, and the half seconds on which every method is scored."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from browox.signals.arrays import Array
from browox.signals.recording import Recording, Track
from browox.signals.spans import span_means

__all__ = ["TICK_S", "Array", "Clip", "clips_of", "resample"]


TICK_S = 0.5  # Su 2024 scores labels at 2 Hz
SHORTEST_S = 4.0  # no method judges less
MARGIN_S = 5.0  # Su 2024 scores neither end of a clip
LONGEST_BRIDGE_S = 0.1  # a few lost samples do not end a clip


@dataclass(frozen=True)
class Clip:
    """Samples without a gap, and the recording's other columns beside them."""

    track: Track
    start_s: float = 0.0
    columns: dict[str, Array] = field(default_factory=dict)

    @property
    def duration_s(self) -> float:
        return self.track.duration_s

    @property
    def ticks_s(self) -> Array:
        """The middle of each whole half second, from the clip's start."""
        return (np.arange(int(self.duration_s / TICK_S + 1e-6)) + 0.5) * TICK_S

    @property
    def scored(self) -> Array:
        """The half seconds that count. A clip under 20 s cannot spare its ends."""
        margin_s = MARGIN_S if self.duration_s >= 4 * MARGIN_S else 0
        return (self.ticks_s > margin_s) & (self.ticks_s < self.duration_s - margin_s)

    def wave(self, rate_hz: float) -> Array:
        """The pulse wave (IR, if there are two colours), rising in systole."""
        sign = 1 if self.track.red is None else -1
        return resample(sign * self.track.ir, self.track.rate_hz, rate_hz)

    def mean(self, column: str, start_s: Array, end_s: Array) -> Array:
        """A column's mean over each span, or NaN where it is unknown throughout."""
        if column not in self.columns:
            return np.full(len(start_s), np.nan)
        values = self.columns[column].astype(float)
        return span_means(values, self._samples(start_s), self._samples(end_s))

    def varies(self, start_s: Array, end_s: Array) -> Array:
        """Whether each span is more than a flat line, which scaling would blow up into noise."""
        changes = np.r_[0, 0, np.cumsum(np.diff(self.track.ir) != 0)]
        return changes[self._samples(end_s)] - changes[self._samples(start_s)] > 2

    def at_ticks(self, column: str) -> Array:
        """A column as lower-case text, in the middle of each half second; "" where unknown."""
        if column not in self.columns:
            return np.full(len(self.ticks_s), "")
        values = self.columns[column][(self.ticks_s * self.track.rate_hz).astype(int)]
        return np.where(values == values, np.char.lower(values.astype(str)), "")

    def labels(self) -> Array:
        """Each half second's vote: 1 artifact, 0 clean, NaN unknown."""
        share = self.mean("artifact", self.ticks_s - TICK_S / 2, self.ticks_s + TICK_S / 2)
        return np.where(np.isnan(share), np.nan, share >= 0.5)

    def _samples(self, times_s: Array) -> Array:
        return np.rint(times_s * self.track.rate_hz).astype(int).clip(0, len(self.track.ir))


def resample(samples: Array, from_hz: float, to_hz: float) -> Array:
    """The samples at another rate, less their mean."""
    centred = np.asarray(samples, float) - np.mean(samples, dtype=float)
    ratio = Fraction(to_hz / from_hz).limit_denominator(2000)
    if ratio == 1:
        return centred
    return resample_poly(centred, ratio.numerator, ratio.denominator, padtype="line")


def clips_of(recording: Recording, sensor: int = 0) -> list[Clip]:
    """Cut one sensor at its gaps and wherever `segment` changes."""
    track = recording.tracks[sensor]
    count = len(track.ir)
    columns = {name: v for name, v in recording.columns.items() if len(v) == count}
    colours = [track.ir] if track.red is None else [track.ir, track.red]
    present = np.flatnonzero(np.isfinite(colours).all(axis=0))
    ends = np.diff(present) > 1 + LONGEST_BRIDGE_S * track.rate_hz
    if "segment" in columns:
        names = columns["segment"][present]
        ends |= (names[1:] != names[:-1]) & (names[1:] == names[1:])  # NaN names no clip
    clips = []
    for run in np.split(present, np.flatnonzero(ends) + 1):
        if len(run) < SHORTEST_S * track.rate_hz:
            continue
        span = np.arange(run[0], run[-1] + 1)
        clips.append(
            Clip(
                Track(track.rate_hz, *(np.interp(span, run, c[run]) for c in colours)),
                run[0] / track.rate_hz,
                {name: v[run[0] : run[-1] + 1] for name, v in columns.items()},
            )
        )
    return clips
