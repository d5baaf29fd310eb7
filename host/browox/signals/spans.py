"""A column's mean over spans of its rows: any spans, seconds, or the windows of readings."""

import numpy as np

from browox.signals.arrays import Array, Floats
from browox.signals.limits import WINDOW_S
from browox.signals.recording import Recording

__all__ = ["by_second", "by_window", "clip_numbers", "span_means"]


def span_means(values: Array, first: Array, stop: Array, fewest: int = 1) -> Floats:
    """The mean of each `values[first:stop]` without its NaNs; NaN if under `fewest` are left."""
    edges = np.column_stack([first, stop]).ravel().clip(0, len(values))
    values = np.append(values, np.nan)  # so that a span may stop at the end
    known = np.isfinite(values)
    count = np.add.reduceat(known, edges, dtype=int)[::2] * (edges[::2] < edges[1::2])
    total = np.add.reduceat(np.where(known, values, 0), edges, dtype=float)[::2]
    return np.where(count >= fewest, total / count.clip(1), np.nan)


def by_second(
    recording: Recording, name: str, seconds: int, valid: tuple[float, float] = (-np.inf, np.inf)
) -> Floats | None:
    """A column's mean in each second; None if it has no valid number."""
    column: Array | None = recording.columns.get(name)
    if column is None or column.dtype == object:
        return None
    edges = np.ceil(np.arange(seconds + 1) * recording.tracks[0].rate_hz).astype(int)
    column = np.where((column >= valid[0]) & (column <= valid[1]), column, np.nan)
    means = span_means(column, edges[:-1], edges[1:])
    return None if np.isnan(means).all() else means


def clip_numbers(recording: Recording, seconds: int) -> Array | None:
    """The clip that each second ends in, from 0; None unless the recording is made of clips."""
    if (column := recording.columns.get("segment")) is None:
        return None
    ends = np.ceil(np.arange(1, seconds + 1) * recording.tracks[0].rate_hz)
    return np.searchsorted(np.flatnonzero(column[1:] != column[:-1]) + 1, ends)


def by_window(values: Floats, clips: Array | None, lag_s: int = 0, fewest: int = 1) -> Floats:
    """From a value a second, the mean over each reading's 7 s, `lag_s` later and in its clip."""
    stop = np.arange(len(values)) + 1 + lag_s
    clips = np.zeros(len(values)) if clips is None else clips
    limits = np.searchsorted(clips, clips), np.searchsorted(clips, clips, "right")
    return span_means(values, (stop - WINDOW_S).clip(*limits), stop.clip(*limits), fewest)
