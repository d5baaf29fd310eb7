"""Real pulses from the open sets: as they are, and as material for disturbed clips."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from browox.analysis import Windows, windows
from browox.datasets.labels import window_mean
from browox.datasets.references import ecg_rate_bpm
from browox.datasets.sets import Record, load_set
from browox.signals.limits import WINDOW_S
from browox.synthetic import RATE_HZ
from browox.training.default_corpus.disturbances import CLIP_S, Wave, between, ramp
from browox.training.default_corpus.labelling import CorpusWindows, fault
from browox.training.default_corpus.pulses import Pulse

__all__ = ["Patients", "is_held_out"]

_SETS = ("af", "bidmc", "butppg")  # `clinic` is open too, but its one person is kept for testing
_RIGHT_ERROR = 0.05
_FIBRILLATION_ERROR = 0.12  # the ECG counts beats that send no pulse
_WRONG_ERROR = 0.25
_SPEEDS = (0.6, 1.7)  # playing a pulse slower or faster gives it other rates
_CLEAN_S = 54  # what the fastest speed needs for one clip


def is_held_out(place: int) -> bool:
    """Every third record of a set is never trained or tuned on."""
    return place % 3 == 2


@dataclass(frozen=True)
class _Clean:
    """Where a record has _CLEAN_S in which every window was right."""

    record: Record
    subject: str
    seen: Windows
    starts_s: NDArray[np.int64]


class Patients:
    """A window is good where our rate is the ECG's."""

    def __init__(self, sets: Path) -> None:
        self.credits = []
        self._clean: list[_Clean] = []
        parts = []
        for name in _SETS:
            found = load_set(sets / name)
            self.credits.append(f"{found.credit} ({found.licence})")
            for place, record in enumerate(found):
                if not is_held_out(place):
                    parts.append(self._take(record, f"{name}-{record.subject}"))
        self.examples = CorpusWindows.joined(parts)

    def _take(self, record: Record, subject: str) -> CorpusWindows:
        seen = windows(record.recording)
        ecg = _true_bpm(record, seen.t_s)
        right = _FIBRILLATION_ERROR if record.group == "af" else _RIGHT_ERROR
        faults = fault(abs(seen.pulse_bpm - ecg) / ecg, right, _WRONG_ERROR)
        t_s, run = seen.t_s[faults <= 0], _CLEAN_S - WINDOW_S
        starts_s = t_s[:-run][t_s[run:] - t_s[:-run] == run] - WINDOW_S
        if len(starts_s):
            self._clean.append(_Clean(record, subject, seen, starts_s))
        # A monitor's rate is an average of beats that need not send a pulse, so it cannot refute.
        known = np.isfinite(ecg) if "r_peak" in record.recording.columns else faults <= 0
        count = known.sum()
        return CorpusWindows(
            seen.features[known], faults[known], np.zeros(count), np.full(count, subject)
        )

    def draw(self, rng: np.random.Generator) -> tuple[Pulse, str]:
        """A clean stretch at some speed, which may change, and whose it is."""
        clean = self._clean[rng.integers(len(self._clean))]
        track = clean.record.recording.tracks[0]
        change = rng.uniform(-0.2, 0.5) * (rng.uniform() < 0.3)
        speed = np.minimum(between(rng, *_SPEEDS) * (1 + change * ramp(rng, 12)), _SPEEDS[1])
        at_s = rng.choice(clean.starts_s) + np.cumsum(speed) / RATE_HZ
        first = int(at_s[0] * track.rate_hz)
        part = track.ir[first : first + int(_CLEAN_S * track.rate_hz)].astype(float)
        known = np.flatnonzero(np.isfinite(part))
        wave = np.interp(at_s * track.rate_hz - first, known, part[known])
        middles = np.maximum(np.arange(1, CLIP_S + 1) * RATE_HZ - WINDOW_S * RATE_HZ // 2, 0)
        bpm = np.interp(at_s[middles] + WINDOW_S / 2, clean.seen.t_s, clean.seen.pulse_bpm)
        return Pulse(wave, speed[middles] * bpm, clean.record.group == "af"), clean.subject


def _true_bpm(record: Record, t_s: NDArray[np.int64]) -> Wave:
    if "r_peak" in record.recording.columns:
        return ecg_rate_bpm(record.recording, t_s)
    return window_mean(record.recording, "ref_bpm", t_s)
