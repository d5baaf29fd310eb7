"""Puts each accepted window's R beside what the reference showed for the same seconds."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from browox.signals.arrays import Array, Floats, runs
from browox.signals.readings import Reading
from browox.signals.spans import by_window

__all__ = ["MAX_LAG_S", "Pairs", "pair"]


MAX_LAG_S = 60  # a finger lags the forehead by up to about 30 s, and two clocks may differ too
MIN_KNOWN_S = 4  # of a window's 7 s, for the reference to count
MIN_LAG_WINDOWS = 30
MIN_LAG_SPREAD = 0.7  # points, standard deviation: below it the reference only flickers
MIN_LAG_CORRELATION = 0.5
NEAR_EQUAL_CORRELATION = 0.05


@dataclass(frozen=True)
class Pairs:
    """One recording's accepted windows that have a reference."""

    name: str
    subject: str
    t_s: Floats
    ratio: Floats
    spo2: Floats  # the reference
    lag_s: int | None  # how much later the reference shows a change; None if nothing tells
    lag_warning: str | None = None
    clock_fault: str | None = None  # the clocks do not meet, so both were started together


def pair(
    name: str,
    subject: str,
    readings: Iterable[Reading],
    reference: Floats,
    clips: Array | None = None,
    lag_s: int | None = None,
    max_lag_s: int = MAX_LAG_S,
) -> Pairs:
    """Pair readings with a reference, whose item i is for the second that ends at i + 1.

    `clips` numbers each second's clip, where a recording is made of separate ones. Without `lag_s`
    the lag is searched for.
    """
    # A ratio beyond the present curve has passed the gate too, and the lows matter most.
    accepted = [r for r in readings if r.ratio and r.meaning.has_ratio]
    t_s = np.array([r.t_s for r in accepted], dtype=int)
    ratio = np.array([r.ratio for r in accepted], dtype=float)
    clip = np.zeros(len(reference), dtype=int) if clips is None else clips
    means = by_window(reference, clip, fewest=MIN_KNOWN_S)

    def shifted(lag: int) -> Floats:
        last = np.clip(t_s - 1 + lag, 0, len(means) - 1)
        own_clip = clip[np.clip(t_s - 1, 0, len(means) - 1)]
        return np.where((last == t_s - 1 + lag) & (clip[last] == own_clip), means[last], np.nan)

    warning = None
    changes_in_a_clip = (np.abs(np.diff(reference))[np.diff(clip) == 0] > 0).any()
    if lag_s is None and (changes_in_a_clip or clips is None):
        lags = range(-max_lag_s, max_lag_s + 1)
        lag_s, warning = _best_lag(lags, np.array([_agreement(ratio, shifted(n)) for n in lags]))
    spo2 = shifted(lag_s or 0)
    known = np.isfinite(spo2)
    return Pairs(name, subject, t_s[known].astype(float), ratio[known], spo2[known], lag_s, warning)


def _best_lag(lags: range, scores: Floats) -> tuple[int | None, str | None]:
    """The lag and any doubt about it, from each lag's correlation and number of windows."""
    # A shift that leaves few windows may agree by chance.
    usable = scores[:, 1] >= max(MIN_LAG_WINDOWS, scores[:, 1].max() / 2)
    correlation = np.where(usable, scores[:, 0], -1)
    if correlation.max() < MIN_LAG_CORRELATION:
        return None, None
    # Dips that repeat fit as well a whole period away, and the smallest lag is the likeliest.
    near = correlation >= correlation.max() - NEAR_EQUAL_CORRELATION
    peaks = [lags[start + int(np.argmax(correlation[start:stop]))] for start, stop in runs(near)]
    lag_s, *others = sorted(peaks, key=lambda lag: (abs(lag), -lag))
    if others:
        return lag_s, (
            f"Warning: the lag is ambiguous: {others[0]} s fits about as well as {lag_s} s, "
            "which is used. If you know the lag, give --lag."
        )
    if lag_s and lag_s in np.array(lags)[usable][[0, -1]]:
        return lag_s, (
            f"Warning: the lag of {lag_s} s is at the edge of the search, so the true one may be "
            "larger: check the two clocks, or give --lag."
        )
    return lag_s, None


def _agreement(ratio: Floats, spo2: Floats) -> tuple[float, int]:
    """How well R falls as the reference rises, and on how many windows."""
    known = np.isfinite(spo2)
    ratio, spo2 = ratio[known], spo2[known]
    if len(spo2) < 3 or spo2.std() < MIN_LAG_SPREAD or np.ptp(ratio) == 0:
        return 0.0, len(spo2)
    return -float(np.corrcoef(ratio, spo2)[0, 1]), len(spo2)
