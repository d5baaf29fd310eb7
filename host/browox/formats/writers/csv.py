"""CSV with a row for each sample; several sensors take turns, in the order of time."""

import gzip
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from browox.formats.logs.extras import READING_COLUMNS
from browox.progress import track as show_progress
from browox.signals.readings import LATER_FIELDS, Reading
from browox.signals.recording import MarkedRecording
from browox.text import for_spreadsheet

__all__ = ["write_csv"]

_BLOCK_S = 600


def write_csv(
    recording: MarkedRecording, readings: Sequence[Reading], path: Path, packed: bool
) -> None:
    """A lost sample is an empty cell. A reading stands on the last row of its second."""
    first = recording.tracks[0]
    last_row = len(first.ir) - 1
    by_row = {
        min(math.ceil(second * first.rate_hz - 1e-6) - 1, last_row): reading
        for second, reading in enumerate(readings, 1)
    }
    markers: dict[int, list[str]] = {}
    for t_s, text in recording.markers:
        row = min(max(0, round(t_s * first.rate_hz)), last_row)
        markers.setdefault(row, []).append(" ".join(text.split()))
    opener: Any = gzip.open if packed else open
    with opener(path, "wt", encoding="utf-8", newline="") as file:
        starts = range(0, math.ceil(recording.duration_s), _BLOCK_S)
        for start_s in show_progress(starts, "Writing"):
            frames = [_samples(recording, i, start_s) for i in range(len(recording.tracks))]
            _add_columns(frames[0], recording, by_row, markers)
            frame = pd.concat(frames).sort_values("time_s", kind="stable")
            frame.to_csv(file, header=start_s == 0, index=False, lineterminator="\n")


def _samples(recording: MarkedRecording, sensor: int, start_s: int) -> Any:
    track = recording.tracks[sensor]
    low, high = (math.ceil(t_s * track.rate_hz) for t_s in (start_s, start_s + _BLOCK_S))
    rows = np.arange(low, min(high, len(track.ir)))
    frame = pd.DataFrame({"time_s": (rows / track.rate_hz).round(6)}, index=rows)
    if len(recording.tracks) > 1:
        frame["sensor"] = sensor
    if track.red is not None:
        frame["red"] = _cells(track.red[rows])
    frame["ppg" if track.red is None else "ir"] = _cells(track.ir[rows])
    return frame


def _add_columns(
    frame: Any,
    recording: MarkedRecording,
    readings: dict[int, Reading],
    markers: dict[int, list[str]],
) -> None:
    rows = frame.index.to_numpy()
    ours = READING_COLUMNS | {name: name for name in ("marker", *LATER_FIELDS)}
    for name, values in recording.columns.items():
        taken = name in (*frame.columns, *ours)
        frame[f"file_{name}" if taken else name] = _cells(values[rows])
    held = {row: readings[row] for row in rows.tolist() if row in readings}
    texts = {row: for_spreadsheet("; ".join(texts)) for row, texts in markers.items()}
    for name, field in ours.items():
        cells = texts if name == "marker" else {i: getattr(r, field) for i, r in held.items()}
        frame[name] = pd.Series(cells, dtype=object)


def _cells(values: NDArray[Any]) -> Any:
    if values.dtype == object:
        return [for_spreadsheet(text) for text in values]
    known = values[~np.isnan(values)]
    whole = not (known % 1).any() and np.abs(known).max(initial=0) < 2**53
    return pd.array(values, dtype="Int64") if whole else values
