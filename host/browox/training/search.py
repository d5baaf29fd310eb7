"""Grid search. For the SVMs it is Liu 2020's: C from 2^-8 to 2^8, gamma from 2^-15 to 2^15.

The paper picks its values by their accuracy on test subjects. Here half of the training subjects
fit and the other half choose, so that the test subjects stay unseen.
"""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from browox.errors import BrowoxError
from browox.progress import track
from browox.signals.arrays import Array
from browox.training.folds import subject_folds
from browox.training.models import ModelSettings, fit_model, thin

__all__ = ["GRIDS", "searched"]

_COSTS = [2.0**power for power in range(-8, 9)]
# Each runs from the simplest model up, and a tie goes to the first.
GRIDS: dict[str, dict[str, list[Any]]] = {
    "linear-svm": {"C": _COSTS},
    "rbf-svm": {"gamma": [2.0**power for power in range(-15, 16)], "C": _COSTS},
    "tree": {"max_leaf_nodes": [4, 8, 16, 32, 64], "min_samples_leaf": [50, 15, 5]},
    "forest": {"max_leaf_nodes": [8, 16, 32, 44], "min_samples_leaf": [30, 10, 3]},
    "boosted": {"num_leaves": [4, 8, 12, 15], "learning_rate": [0.05, 0.15, 0.3]},
}
RBF_ROWS = 700  # on each side, so that 527 fits take seconds
OTHER_ROWS = 5000


def searched(
    features: Array,
    good: Array,
    subjects: Array,
    settings: ModelSettings,
    weights: Array | None = None,
) -> ModelSettings:
    """`settings` with the best parameters of the grid, if it asks for a search."""
    if not settings.search:
        return settings
    if len(np.unique(subjects)) < 2:
        raise BrowoxError("A search needs two training subjects: add subjects or drop --search.")
    halves = [
        half
        for half in subject_folds(subjects, 2, settings.seed)
        if 0 < good[half[0]].mean() < 1  # it has both classes to fit on
    ]
    if not halves:
        raise BrowoxError("Too few subjects have both good and bad windows for --search.")
    most = RBF_ROWS if settings.model == "rbf-svm" else OTHER_ROWS
    fit, choose = (
        np.flatnonzero(half)[thin(good[half], most, settings.seed)] for half in halves[0]
    )
    weights = np.ones(len(good)) if weights is None else weights
    grid = GRIDS[settings.model]

    def accuracy(candidate: ModelSettings) -> float:
        model = fit_model(features[fit], good[fit], candidate, weights[fit])
        right = model.predict(features[choose]) == good[choose]
        return float(np.average(right, weights=weights[choose]))

    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    candidates = [
        replace(settings, search=False, parameters={**settings.parameters, **point})
        for point in points
    ]
    return max(track(candidates, "Searching"), key=accuracy)
