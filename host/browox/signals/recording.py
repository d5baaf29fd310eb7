"""What every reader returns: evenly sampled light, and what was stored beside it."""

from dataclasses import dataclass, field
from datetime import datetime, time

import numpy as np
from numpy.typing import NDArray

__all__ = ["MarkedRecording", "Recording", "Track"]


@dataclass(frozen=True)
class Track:
    """One sensor's samples; sample i was taken at i / rate_hz. NaN is a lost sample.

    With `red`, both colours are raw light with its DC level, which falls in systole. Without it,
    `ir` is a one-colour pulse wave of any scale that rises in systole.
    """

    rate_hz: float
    ir: NDArray[np.floating]
    red: NDArray[np.floating] | None = None

    @property
    def duration_s(self) -> float:
        return len(self.ir) / self.rate_hz


@dataclass(frozen=True)
class Recording:
    """Up to three sensors on one wearer, all starting at time 0."""

    name: str
    tracks: tuple[Track, ...]
    # Other columns (`ref_spo2`, `artifact`, `ax`...), one value per sample of the first track.
    # Where `segment` changes, a separate clip starts.
    columns: dict[str, NDArray[np.generic]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what the reader assumed or skipped

    @property
    def duration_s(self) -> float:
        return max(track.duration_s for track in self.tracks)


@dataclass(frozen=True)
class MarkedRecording(Recording):
    """A recording with its events, as (seconds, text), and its wall-clock start if known."""

    markers: tuple[tuple[float, str], ...] = ()
    started: datetime | None = None
    exchange: str = ""  # how to read its file with red and IR the other way round
    time_of_day: time | None = None  # at its start, where its clock has no date that can be read
