"""Reads the recordings of a calibration, each with its reference."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from browox.analysis import Options, analyze
from browox.calibration.pairs import MAX_LAG_S, Pairs, pair
from browox.datasets.sets import load_set
from browox.errors import BrowoxError
from browox.formats.native import is_native, read_native
from browox.formats.reader import read
from browox.formats.reference_log import read_log
from browox.signals.readings import Reading
from browox.signals.recording import Recording

__all__ = ["Source", "find_sources", "load_pairs"]

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Source:
    """A recording, whose it is, and the reference's log if that is in another file."""

    path: Path
    subject: str
    read: Callable[[], Recording]
    log: Path | None = None


def find_sources(
    paths: Sequence[Path],
    logs: Sequence[Path] = (),
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
    bits: int | None = None,
) -> list[Source]:
    """Files, and the records of sets. `logs` has one log for all of them, or one for each."""
    found: dict[Path, Source] = {}  # a file given twice would be both trained and tested on
    for path in paths:
        if path.is_dir():
            for record in load_set(path, rate_hz, columns):
                found[record.path.resolve()] = Source(record.path, record.subject, record.read)
        else:
            found.setdefault(
                path.resolve(), Source(path, "", partial(read, path, rate_hz, columns, bits=bits))
            )
    for log in logs:
        found.pop(log.resolve(), None)
    sources = list(found.values())
    if any(source.subject for source in sources):
        sources = [replace(s, subject=s.subject or str(s.path)) for s in sources]
    if len(logs) not in (0, 1, len(sources)):
        raise BrowoxError(
            f"There are {len(sources)} recordings and {len(logs)} logs: "
            "give --reference once, or once for each recording."
        )
    return [replace(s, log=logs[i % len(logs)]) if logs else s for i, s in enumerate(sources)]


def load_pairs(
    source: Source,
    options: Options,
    note: Callable[[str], None],
    lag_s: int | None = None,
    max_lag_s: int = MAX_LAG_S,
) -> Pairs | None:
    """Analyse one source and pair it with its reference; None if it has none."""
    readings: Iterator[Reading]
    started: datetime | None = None
    clips = None
    if is_native(source.path):
        file = read_native(source.path)
        notes, started, seconds = file.notes, file.started, file.end_s - file.offset_s
        own = options.profile == file.device.profile and options.model is None
        readings = (
            replace(reading, t_s=reading.t_s - file.offset_s)
            for reading in file.readings(None if own else options, note)
        )
        recorded = file.reference()
        reference = None if recorded is None else recorded[:, 0]
        if file.device.virtual:
            notes += ("It is from the virtual device, so its curve says nothing of a real probe.",)
    else:
        recording = source.read()
        if recording.tracks[0].red is None:
            raise BrowoxError(f"{source.path} has one colour, and SpO2 needs red and IR.")
        notes, seconds = recording.notes, int(round(recording.duration_s, 4))
        readings = analyze(recording, options)
        reference, clips = _columns_by_second(recording, seconds)
    for text in notes:
        note(text if text.startswith(str(source.path)) else f"{source.path}: {text}")
    if source.log:
        log = read_log(source.log, started)
        note(log.note)
        reference = log.at(np.arange(0.5, seconds, dtype=np.float64))
        if np.isnan(reference).all():
            raise BrowoxError(
                f"{source.log} runs from {log.t_s[0]:.0f} s to {log.t_s[-1]:.0f} s of "
                f"{source.path}, which lasts {seconds} s, and has no value within it: "
                "check the two clocks, or give the log a column of seconds from the start."
            )
    if reference is None or np.isnan(reference).all():
        return None
    return pair(str(source.path), source.subject, readings, reference, clips, lag_s, max_lag_s)


def _columns_by_second(
    recording: Recording, seconds: int
) -> tuple[Floats | None, NDArray[np.generic] | None]:
    """The reference's mean in each second, and each second's clip."""
    if "ref_spo2" not in recording.columns or not seconds:
        return None, None
    spo2 = recording.columns["ref_spo2"].astype(float)
    rate_hz = recording.tracks[0].rate_hz
    known = np.flatnonzero((spo2 >= 30) & (spo2 <= 100))  # 0, 127 and the like mean no value
    second = (known / rate_hz).astype(int)
    total = np.bincount(second, spo2[known], seconds)[:seconds]
    count = np.bincount(second, minlength=seconds)[:seconds]
    means = np.where(count > 0, total / count.clip(1), np.nan)
    clips = recording.columns.get("segment")
    if clips is not None:
        clips = clips[((np.arange(seconds) + 0.5) * rate_hz).astype(int).clip(max=len(clips) - 1)]
    return means, clips
