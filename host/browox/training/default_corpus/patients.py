"""Real pulses from the open `af` set: as they are, and as material for disturbed clips."""

from pathlib import Path

import numpy as np

from browox.analysis import windows
from browox.datasets.references import ecg_rate_bpm
from browox.datasets.sets import load_set
from browox.signals.limits import WINDOW_S
from browox.synthetic import RATE_HZ
from browox.training.default_corpus.clips import Pulse
from browox.training.default_corpus.disturbances import CLIP_S, SAMPLES, between
from browox.training.default_corpus.labelling import CorpusWindows

__all__ = ["Patients", "is_held_out"]

_FIBRILLATION_ERROR = 0.12  # the ECG counts beats that send no pulse
_WRONG_ERROR = 0.25
_SPEEDS = (0.7, 1.9)  # playing a pulse slower or faster gives it other rates
_CLEAN_S = 28  # what the fastest speed needs for one clip


def is_held_out(place: int) -> bool:
    """Every third record of a set is never trained or tuned on."""
    return place % 3 == 2


class Patients:
    """A window is good where our rate is the ECG's."""

    def __init__(self, sets: Path) -> None:
        found = load_set(sets / "af")
        self.credit = f"{found.credit} ({found.licence})"
        self._records = [record for place, record in enumerate(found) if not is_held_out(place)]
        self._clean: list[tuple[int, np.ndarray, np.ndarray]] = []
        parts = []
        for place, record in enumerate(self._records):
            seen = windows(record.recording)
            ecg = ecg_rate_bpm(record.recording, seen.t_s)
            error = abs(seen.pulse_bpm - ecg) / ecg
            good = error <= (_FIBRILLATION_ERROR if record.group == "af" else 0.05)
            sure = good | (error > _WRONG_ERROR)
            parts.append((seen.features[sure], good[sure], np.full(sure.sum(), record.subject)))
            t_s = seen.t_s[good]
            run = _CLEAN_S - WINDOW_S
            starts = t_s[:-run][t_s[run:] - t_s[:-run] == run]
            if len(starts):
                self._clean.append((place, starts - WINDOW_S, np.array([seen.t_s, seen.pulse_bpm])))
        self.examples = CorpusWindows("patients", *map(np.concatenate, zip(*parts, strict=True)))

    def draw(self, rng: np.random.Generator) -> tuple[Pulse, str]:
        """A stretch in which every window was right, at some speed, and whose it is."""
        place, starts, (t_s, bpm) = self._clean[rng.integers(len(self._clean))]
        record = self._records[place]
        track = record.recording.tracks[0]
        speed = between(rng, *_SPEEDS)
        at_s = rng.choice(starts) + speed * np.arange(SAMPLES) / RATE_HZ
        first = int(at_s[0] * track.rate_hz)
        part = track.ir[first : first + int(_CLEAN_S * track.rate_hz)].astype(float)
        known = np.flatnonzero(np.isfinite(part))
        wave = np.interp(at_s * track.rate_hz - first, known, part[known])
        middles_s = at_s[0] + speed * (np.arange(1, CLIP_S + 1) - 3.5)
        rates = speed * np.interp(middles_s + 3.5, t_s, bpm)
        return Pulse(wave, rates, record.group == "af"), record.subject
