"""Reads the recordings of a calibration, each with its reference."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time
from functools import partial
from pathlib import Path

import numpy as np

from browox.analysis import Options, analyze
from browox.calibration.pairs import MAX_LAG_S, Pairs, pair
from browox.datasets.sets import Record, load_set
from browox.errors import BrowoxError
from browox.formats.native import is_native, read_native
from browox.formats.reader import read
from browox.formats.reference_log import read_log
from browox.signals.readings import Reading
from browox.signals.recording import MarkedRecording
from browox.signals.spans import by_second, clip_numbers

__all__ = ["find_sources", "load_pairs"]


def find_sources(
    paths: Sequence[Path],
    logs: Sequence[Path] = (),
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
    bits: int | None = None,
) -> list[tuple[Record, Path | None]]:
    """Files and the records of sets, each with its log. `logs` has one for all, or one for each."""
    found: dict[Path, Record] = {}  # a file given twice would be both trained and tested on
    for path in paths:
        if path.is_dir():
            found |= {record.path.resolve(): record for record in load_set(path, rate_hz, columns)}
        else:
            reader = partial(read, path, rate_hz, columns, bits=bits)
            found.setdefault(path.resolve(), Record(path, "", "", reader))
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
    return [(s, logs[i % len(logs)] if logs else None) for i, s in enumerate(sources)]


def load_pairs(
    source: Record,
    log_path: Path | None,
    options: Options,
    note: Callable[[str], None],
    lag_s: int | None = None,
    max_lag_s: int = MAX_LAG_S,
) -> Pairs | None:
    """Analyse one source and pair it with its reference; None if it has none."""
    readings: Iterator[Reading]
    started: datetime | time | None = None
    clips = clock_fault = None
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
        if isinstance(recording, MarkedRecording):
            started = recording.started or recording.time_of_day
        readings = analyze(recording, options)
        # 0, 127 and the like mean no value.
        reference = by_second(recording, "ref_spo2", seconds, valid=(30, 100))
        clips = clip_numbers(recording, seconds)
    for text in notes:
        note(text if text.startswith(str(source.path)) else f"{source.path}: {text}")
    if log_path:
        log = read_log(log_path, started, seconds)
        if clock_fault := log.fault:
            log = read_log(log_path, None, seconds)
            if log.fault:
                raise BrowoxError(f"{source.path}: {log.fault}")
            note(f"{log_path}: the clocks do not meet, so both are tried as starting together.")
        else:
            note(log.note)
        reference = log.at(np.arange(0.5, seconds, dtype=np.float64))
    if reference is None or np.isnan(reference).all():
        return None
    pairs = pair(str(source.path), source.subject, readings, reference, clips, lag_s, max_lag_s)
    return replace(pairs, clock_fault=clock_fault)
