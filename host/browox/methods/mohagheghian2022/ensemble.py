"""Algorithm 2: select on many subsamples, then keep the features with enough votes."""

import numpy as np

from browox.methods.clips import Array
from browox.methods.mohagheghian2022 import iwssr, mrmr
from browox.training.folds import FOLDS, subject_folds

__all__ = ["fisher_ratios", "select", "with_enough_votes"]

SUBSAMPLES = 10
SUBSAMPLE_SHARE = 0.8
ALPHA = 0.7  # the weight of complexity against the share of features kept


def select(x: Array, y: Array, subjects: Array, seed: int) -> Array:
    """The columns of the final subset."""
    rng = np.random.default_rng(seed)
    votes = np.zeros(x.shape[1], int)
    for _ in range(SUBSAMPLES):
        classes = (rng.permutation(np.flatnonzero(y == kind)) for kind in (False, True))
        rows = np.concatenate([c[: int(np.ceil(SUBSAMPLE_SHARE * len(c)))] for c in classes])
        ranked = mrmr.rank(x[rows], y[rows])
        judge = iwssr.Discriminant(x[rows], y[rows], _folds(y[rows], subjects[rows], rng))
        votes[iwssr.search(ranked, judge)] += 1
    return with_enough_votes(votes, fisher_ratios(x, y))


def fisher_ratios(x: Array, y: Array) -> Array:
    """Each column's squared distances between the classes, over those within them."""
    classes = x[~y], x[y]
    between = sum(len(rows) * (rows.mean(axis=0) - x.mean(axis=0)) ** 2 for rows in classes)
    within = sum(len(rows) * rows.var(axis=0) for rows in classes)
    return between / np.maximum(within, 1e-30)


def with_enough_votes(votes: Array, ratios: Array) -> Array:
    """The columns over the vote threshold that minimises equation 5."""

    def fitness(kept: Array) -> float:
        return ALPHA / max(ratios[kept].sum(), 1e-30) + (1 - ALPHA) * len(kept) / len(votes)

    return min(
        (np.flatnonzero(votes >= least) for least in np.unique(votes[votes > 0])), key=fitness
    )


def _folds(y: Array, subjects: Array, rng: np.random.Generator) -> list[tuple[Array, Array]]:
    """By subject; where no such split leaves both classes to fit to, everything on both sides."""
    folds = (
        subject_folds(subjects, FOLDS, int(rng.integers(2**31))) if len(set(subjects)) > 1 else []
    )
    usable = [(train, test) for train, test in folds if 0 < y[train].mean() < 1]
    return usable or [(np.arange(len(y)),) * 2]
