"""Sets of recordings as clips, each with an `artifact` column from the best source it has."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from browox.analysis import Options, windows
from browox.datasets.credits import SEGADE, are_strangers
from browox.datasets.labels import label_windows
from browox.errors import BrowoxError
from browox.methods.clips import SHORTEST_S, Array, Clip, clips_of
from browox.progress import Note, track
from browox.signals.recording import Recording
from browox.synthetic.cohort import cohort
from browox.training.folds import FOLDS
from browox.training.sources import merged_notes, open_sets

__all__ = ["Labelled", "Note", "Take", "load", "shared_subjects", "small_cohort"]


SMALL_COHORT_PEOPLE = 8
SMALL_COHORT_TRIALS = ("static", "hypoxia", "irregular")


@dataclass(frozen=True)
class Take:
    """The clips of one recording's first sensor."""

    subject: str
    clips: list[Clip]
    credit: str = ""  # of its set


@dataclass(frozen=True)
class Labelled:
    """One or more sets, and what the results must say about them."""

    name: str
    takes: list[Take]
    labels: str  # who or what made them
    credit: str
    unit: str = "subject"  # what `Take.subject` stands for


def load(
    sets: Sequence[Path],
    seed: int,
    note: Note,
    *,
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
) -> Labelled:
    """Read sets. With none, or one named `synthetic`, it is the synthetic cohort.

    A subject's name that occurs in two sets is taken for one person. `rate_hz` and `columns`
    are for files that do not say.
    """
    sources = open_sets(sets, seed, rate_hz=rate_hz, columns=columns)
    takes: list[Take] = []
    remarks = []
    kinds, unit = set(), "subject"
    for source in sources:
        for said in source.notes if source.credit != SEGADE.source else ():
            note(f"{source.name}: {said}")
        for record in track(source.records, f"Reading {source.name}"):
            recording = record.read()
            remarks.append((recording.name, recording.notes))
            clips, kind = _clips(recording, source.synthetic)
            kinds.add(kind)
            if not clips:
                note(f"{recording.name} has no {SHORTEST_S:g} s of unbroken signal: left out.")
            elif source.credit == SEGADE.source:
                unit = "block of neighbouring clips, as the layout names no subjects"
                takes += _blocks(f"{source.name} block ", clips)
            else:
                takes.append(Take(record.subject, clips, source.credit))
    for said in merged_notes(remarks):
        note(said)
    name = " + ".join(source.name for source in sources)
    if not takes:
        raise BrowoxError(f"{name} has no {SHORTEST_S:g} s of unbroken signal to judge.")
    credit = "; ".join(f"{source.name}: {source.credit}" for source in sources)
    return Labelled(name, takes, "; ".join(sorted(kinds)), credit, unit)


def shared_subjects(first: Labelled, second: Labelled) -> set[str]:
    """The names that may stand for one person in both."""
    ours, theirs = ({(take.subject, take.credit) for take in one.takes} for one in (first, second))
    return {
        name
        for name, credit in ours
        for other, other_credit in theirs
        if name == other and not are_strangers(credit, other_credit)
    }


def small_cohort(seed: int) -> Labelled:
    """Enough of the synthetic cohort to fit in seconds, with low and irregular pulses as clean."""
    takes, kind = [], ""
    for trial in cohort(seed, clinical=True):
        if int(trial.subject) <= SMALL_COHORT_PEOPLE and trial.group in SMALL_COHORT_TRIALS:
            clips, kind = _clips(trial.record(sensors=1), synthetic=True)
            takes.append(Take(trial.subject, clips))
    return Labelled(f"{SMALL_COHORT_PEOPLE} people of the synthetic cohort", takes, kind, "browox")


def _blocks(prefix: str, clips: list[Clip]) -> Iterable[Take]:
    """A subject's clips lie side by side, so whole blocks keep most subjects on one side."""
    for block, rows in enumerate(np.array_split(np.arange(len(clips)), min(FOLDS, len(clips)))):
        yield Take(f"{prefix}{block}", [clips[row] for row in rows])


def _clips(recording: Recording, synthetic: bool) -> tuple[list[Clip], str]:
    columns: dict[str, Any] = recording.columns
    if synthetic:
        artifact, kind = columns["moving"], "the synthetic wearer's movement"
    elif "artifact" in columns:
        artifact, kind = columns["artifact"], "the set's own"
        if artifact.dtype.kind not in "biuf" or ((artifact < 0) | (artifact > 1)).any():
            raise BrowoxError(f"{recording.name}: `artifact` must be 1, 0 or empty.")
    elif "rhythm" in columns:
        artifact = np.zeros(len(columns["rhythm"]))
        kind = "all clean (clips with a diagnosed rhythm)"
    else:
        artifact, kind = _by_windows(recording)
    return clips_of(replace(recording, columns=columns | {"artifact": artifact})), kind


def _by_windows(recording: Recording) -> tuple[Array, str]:
    """Each 7 s window's label, given to the second in its middle; and the kind of label.

    They are the default profile's, because Liu's rules call every real low an artifact.
    """
    first = replace(recording, tracks=recording.tracks[:1])
    found = windows(first, Options(profile="default"))
    good, kind = label_windows(first, found, "default")
    by_second = np.full(int(first.duration_s) + 2, np.nan)
    by_second[found.t_s[good >= 0] - 4] = good[good >= 0] == 0
    seconds = np.arange(len(first.tracks[0].ir)) / first.tracks[0].rate_hz
    return by_second[seconds.astype(int)], kind
