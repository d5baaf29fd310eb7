"""Splits by subject, so that nobody is both trained and tested on."""

from collections.abc import Iterator, Sequence

import numpy as np

from browox.signals.arrays import Array

__all__ = ["FOLDS", "rolling_folds", "subject_folds"]

FOLDS = 5
MOST_ROLLS = 21


def subject_folds(
    subjects: Sequence[str] | Array, folds: int = FOLDS, seed: int = 0
) -> Iterator[tuple[Array, Array]]:
    """Masks (train, test) over the rows. Each subject is tested once, and never on both sides."""
    names, of_row = np.unique(np.asarray(subjects), return_inverse=True)
    folds = min(folds, len(names))
    fold_of_row = (np.random.default_rng(seed).permutation(len(names)) % max(folds, 1))[of_row]
    for fold in range(folds):
        yield fold_of_row != fold, fold_of_row == fold


def rolling_folds(subjects: Array) -> list[tuple[Array, Array]]:
    """Masks (train, test): half of the subjects in a row against the rest, moving on by one.

    Subjects count in order of appearance. Twenty give 11 folds; over forty move on in larger steps.
    """
    names = list(dict.fromkeys(subjects.tolist()))
    half = len(names) // 2
    last = len(names) - half
    starts = np.linspace(0, last, min(last + 1, MOST_ROLLS)).round().astype(int)
    trained = (np.isin(subjects, names[start : start + half]) for start in starts)
    return [(rows, ~rows) for rows in trained]
