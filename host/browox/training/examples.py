"""Sets of recordings as labelled windows, with the firmware's own features."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from browox.analysis import Options, windows
from browox.datasets.labels import BY_PEOPLE, GOOD, UNKNOWN, label_windows, shaking_g, window_mean
from browox.datasets.sets import Record, RecordingSet
from browox.interpreter import find_micropython
from browox.signals.arrays import Array
from browox.signals.curve import spo2_of
from browox.signals.recording import Recording
from browox.training.sources import merged_notes
from browox.training.threads import each
from browox_firmware.quality.features import PROFILE_NAMES

__all__ = ["REST", "LabelledWindows", "Rows", "gather"]

REST = "rest"
REST_GROUPS = ("static", "rest", "still")
RESTING_SD_G = 0.05  # of the acceleration over a window; walking gives several times this


@dataclass(frozen=True)
class Rows:
    """A row for each window that has a label."""

    features: Array
    good: Array
    subject: Array
    condition: Array  # REST, the name of a motion, or "" where the set does not say
    spo2: Array  # by the default curve, before any gate; NaN with one colour
    ref_spo2: Array

    def __len__(self) -> int:
        return len(self.good)

    def __getitem__(self, rows: Array) -> "Rows":
        return Rows(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class LabelledWindows:
    """Labelled windows, and what a result must say about them."""

    rows: Rows
    profile: str
    sources: Sequence[RecordingSet]
    labels: dict[str, int]  # how many windows have each kind of label
    left_out: int  # windows whose quality nothing tells
    notes: tuple[str, ...]  # what the readers assumed or skipped

    @property
    def names(self) -> tuple[str, ...]:
        return PROFILE_NAMES[self.profile]

    def about(self) -> dict[str, Any]:
        """The data's part of a card or a report."""
        return {
            "data": " + ".join(source.name for source in self.sources),
            "signal": "synthetic" if self.sources[0].synthetic else "recorded",
            "credits": [f"{s.name}: {s.credit} (licence: {s.licence})" for s in self.sources],
            "labels": self.labels,
            "unlabelled_windows": self.left_out,
        }


def gather(sources: Sequence[RecordingSet], profile: str) -> LabelledWindows:
    """Run every recording through the firmware's chain, and label each sensor's windows."""
    parts = []
    for source in sources:
        work = partial(_labelled, profile, by_group=_has_rest(source))
        own = each(work, source.records, f"Measuring {source.name}", bool(find_micropython()))
        by_people = any(part.kind == BY_PEOPLE for part in own)
        parts += [_left_out(part) if by_people and part.kind != BY_PEOPLE else part for part in own]
    kinds: Counter[str] = Counter()
    for part in parts:
        kinds[part.kind] += len(part.rows)
    notes = merged_notes((part.name, part.notes) for part in parts)
    joined = (np.concatenate([getattr(p.rows, f.name) for p in parts]) for f in fields(Rows))
    left_out = sum(part.left_out for part in parts)
    return LabelledWindows(Rows(*joined), profile, sources, dict(+kinds), left_out, notes)


class _Part(NamedTuple):
    """One recording's share."""

    name: str
    rows: Rows
    kind: str
    left_out: int
    notes: tuple[str, ...]


def _left_out(part: _Part) -> _Part:
    """People and rules draw the line in different places, so one set takes one kind."""
    why = "It has no `artifact` labels while others in its set do, so it is left out."
    nothing = part.rows[np.zeros(len(part.rows), bool)]
    return _Part(part.name, nothing, part.kind, part.left_out + len(part.rows), (why,))


def _has_rest(source: RecordingSet) -> bool:
    return any(record.group.lower() in REST_GROUPS for record in source.records)


def _labelled(profile: str, record: Record, by_group: bool) -> _Part:
    recording = record.read()
    found = windows(recording, Options(profile=profile))
    labels, kind = label_windows(recording, found, profile)
    if by_group:
        group = record.group
        condition = np.full(len(found), REST if group.lower() in REST_GROUPS else group)
    else:
        condition = _by_accelerometer(recording, found.t_s)
    rows = Rows(
        found.features,
        labels == GOOD,
        np.full(len(found), record.subject),
        condition,
        spo2_of(found.ratio),
        window_mean(recording, "ref_spo2", found.t_s),
    )
    known = labels != UNKNOWN
    notes = recording.notes if len(found) else ("No 7 s of it hold a pulse, so it is left out.",)
    return _Part(recording.name, rows[known], kind, int((~known).sum()), notes)


def _by_accelerometer(recording: Recording, t_s: Array) -> Array:
    shaking = shaking_g(recording, t_s)
    return np.select([shaking <= RESTING_SD_G, shaking > RESTING_SD_G], [REST, "motion"], "")
