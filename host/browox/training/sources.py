"""Where training data comes from: sets of recordings, or the synthetic cohort."""

from collections.abc import Iterable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path

from browox.datasets.sets import Record, RecordingSet, load_set
from browox.errors import BrowoxError
from browox.signals.recording import Recording
from browox.synthetic.cohort import Trial, cohort

__all__ = ["SYNTHETIC", "merged_notes", "open_sets", "training_light"]

SYNTHETIC = "synthetic"  # as a SET, the cohort
CLINICAL_TRIAL_S = 90  # with three more trials each, so that rare cases weigh more and it is quick


def open_sets(
    names: Sequence[str | PathLike[str]],
    seed: int = 0,
    *,
    clinical: bool = False,
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
) -> list[RecordingSet]:
    """List the SETs; none means the cohort. One subject name in two sets is one person.

    `seed` and `clinical` are the cohort's. `rate_hz` and `columns` are for files that do not say.
    """
    folders = {Path(name).resolve(): name for name in names if not _means_cohort(name)}
    if not folders:
        return [_cohort(seed, clinical)]
    if any(map(_means_cohort, names)):
        raise BrowoxError(
            "Synthetic and real recordings are never mixed in one figure: "
            f"run once on '{SYNTHETIC}' and once on the rest."
        )
    return [load_set(folder, rate_hz, columns) for folder in folders.values()]


def merged_notes(by_file: Iterable[tuple[str, Sequence[str]]]) -> tuple[str, ...]:
    """The notes on named files, each said once however many files it is true of."""
    files: dict[str, list[str]] = {}
    for name, notes in by_file:
        for text in notes:
            files.setdefault(text.removeprefix(f"{name}: "), []).append(name)
    return tuple(
        f"{names[0]}{f' and {len(names) - 1} more' if names[1:] else ''}: {text}"
        for text, names in files.items()
    )


def _means_cohort(name: str | PathLike[str]) -> bool:
    """A folder of that name wins."""
    return str(name) == SYNTHETIC and not Path(name).is_dir()


def training_light(trial: Trial, seconds: float | None = None) -> Recording:
    """One sensor, as the paper has one signal of each person.

    Without a pulse all three: each is fooled in its own way, and a gate must see many ways.
    """
    return trial.record(sensors=3 if trial.group == "no pulse" else 1, seconds=seconds)


def _cohort(seed: int, clinical: bool) -> RecordingSet:
    seconds = CLINICAL_TRIAL_S if clinical else None
    records = tuple(
        Record(Path(SYNTHETIC), trial.subject, trial.group, partial(training_light, trial, seconds))
        for trial in cohort(seed, clinical=clinical)
    )
    credit = "browox's synthetic cohort"
    return RecordingSet(SYNTHETIC, records, credit, "MIT", open=True, synthetic=True)
