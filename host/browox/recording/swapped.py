"""Tells a file whose red and IR were exchanged.

One reading cannot: R = 1.7 is a true 75 % as much as a swapped 94 %. A whole file can come
nearer, since nobody stays that low from start to end.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from browox.analysis import windows
from browox.signals.readings import Reading
from browox.signals.recording import Recording, Track

__all__ = ["watch_for_swap"]

SUSPECT_RATIO = 1.3  # 82 % uncalibrated, or a swapped 91 %
CERTAIN_RATIO = 2.0  # 70 %, where every oximeter's stated range ends
_FEWEST_RATIOS = 3
_LOOK_AHEAD_S = 600


def watch_for_swap(
    readings: Iterable[Reading], recording: Recording | None, note: Callable[[str], None]
) -> Iterator[Reading]:
    """Pass the readings on, and warn at the end if the colours look swapped.

    Where most ratios at the start are beyond the curve, so is the odd one that falls just
    inside it. Without `recording` no reading is changed.
    """
    later = iter(readings)
    start = [reading for _, reading in zip(range(_LOOK_AHEAD_S), later, strict=False)]
    early = [reading.ratio for reading in start if reading.ratio is not None]
    certain = bool(recording and early and np.median(early) > CERTAIN_RATIO)
    ratios = array("f")
    for reading in chain(start, later):
        if reading.ratio is not None:
            ratios.append(reading.ratio)
            if certain and reading.spo2 is not None and reading.ratio > SUSPECT_RATIO:
                reading = replace(reading, spo2=None, status="beyond_curve")
        yield reading
    found, least = np.array(ratios), SUSPECT_RATIO
    if len(found) < _FEWEST_RATIOS and recording:
        # A gate may refuse every window just because red is the larger. Noise, too, is larger
        # in the dimmer colour, so refused windows must show more.
        found, least = _ungated_ratios(recording), (SUSPECT_RATIO + CERTAIN_RATIO) / 2
    if len(found) >= _FEWEST_RATIOS and np.percentile(found, 15) > least:
        ratio = float(np.median(found))
        mend = "--columns ir,red or red=NAME,ir=NAME" if recording else "browox config"
        note(
            f"Warning: red and IR look swapped. R is {ratio:.2f} throughout, and the other way "
            f"round it would be {1 / ratio:.2f}. If the wearer was well, exchange them with "
            f"{mend}; if not, SpO2 was very low."
        )


def _ungated_ratios(recording: Recording) -> np.ndarray:
    tracks = []
    for track in recording.tracks:
        if track.red is None:
            return np.empty(0)
        end = round(_LOOK_AHEAD_S * track.rate_hz)
        tracks.append(Track(track.rate_hz, track.ir[:end], track.red[:end]))
    found = windows(Recording(recording.name, tuple(tracks)))
    return found.ratio[found.accepted] if found.accepted.sum() >= _FEWEST_RATIOS else found.ratio
