"""Makes an RBF SVM small enough for a microcontroller, by imitating it with fewer vectors.

This is a reduced-set method: vectors are picked one at a time by orthogonal least squares, and
their weights are fitted to the full model's margins. A ridge keeps the weights small. An SVM with a
large C has huge weights that nearly cancel, which 32-bit arithmetic could not follow.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from browox_codegen.checking.origin import as_inputs
from browox_codegen.cost import estimate
from browox_codegen.models import Floats, Model, RbfSvm

__all__ = ["reduce_vectors"]

MAX_VECTORS = 256
BUDGET_SHARE = 0.9  # the rest is for the features' names and the estimate's error
MAX_WEIGHT_NORM = 200  # with this, rounding changes about 0.1 % of decisions
MAX_ROWS = 6000
MAX_CANDIDATES = 1200
RIDGE = 3e-4
SURE = 3.0  # past this margin a row need only stay past it, which frees vectors for the boundary
REFITS = 8


def reduce_vectors(model: Model, rows: ArrayLike, limit: int | None = None) -> Model:
    """An RBF SVM that decides like `model` on data like `rows` (its training rows), and that
    exports within the budget. Other kinds of model are returned as they are.

    Any model that came from an estimator must first decide these rows as that does.
    """
    from sklearn.metrics.pairwise import rbf_kernel

    if model.origin:
        model.origin.verify(rows)
    if not isinstance(model, RbfSvm):
        return model
    limit = limit or _affordable(model)
    candidates = _thin(np.unique(model.vectors, axis=0), MAX_CANDIDATES)
    points = np.vstack([_thin(as_inputs(rows, model.n_features), MAX_ROWS), candidates])
    margins = model.margin(points) - model.threshold
    kernels = rbf_kernel(
        model.standardise(points.astype(float)),
        model.standardise(candidates.astype(float)),
        gamma=model.gamma,
    )
    # Far from every vector only the intercept is left. Keeping it keeps the verdict on outliers.
    offset = model.intercept - model.threshold
    emphasis = 1 / np.maximum(np.abs(margins) / SURE, 1)
    chosen = _select(kernels * emphasis[:, None], (margins - offset) * emphasis, limit)
    ridge = RIDGE
    weights = _fit(kernels[:, chosen], margins, offset, emphasis, ridge)
    while np.linalg.norm(weights) > MAX_WEIGHT_NORM:
        ridge *= 2
        weights = _fit(kernels[:, chosen], margins, offset, emphasis, ridge)
    return replace(model, vectors=candidates[chosen], weights=weights)


def _affordable(model: RbfSvm) -> int:
    count = min(MAX_VECTORS, len(model.vectors))
    while estimate(replace(model, vectors=model.vectors[:count])).share > BUDGET_SHARE:
        count -= 1
    return count


def _thin(rows: np.ndarray, count: int) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(count, len(rows))).astype(int)]


def _select(columns: Floats, target: Floats, count: int) -> list[int]:
    """The columns that explain most of `target`: a pivoted Cholesky factorisation."""
    gram = columns.T @ columns + RIDGE * np.eye(columns.shape[1])
    unexplained, energy = columns.T @ target, gram.diagonal().copy()
    factor = np.zeros((min(count, len(gram)), len(gram)))
    chosen: list[int] = []
    for step in range(len(factor)):
        gain = unexplained**2 / np.maximum(energy, RIDGE)
        gain[chosen] = -1
        best = int(gain.argmax())
        pivot = np.sqrt(max(energy[best], RIDGE))
        factor[step] = (gram[best] - factor[:step, best] @ factor[:step]) / pivot
        unexplained -= factor[step] * unexplained[best] / pivot
        energy -= factor[step] ** 2
        chosen.append(best)
    return sorted(chosen)


def _fit(kernels: Floats, margins: Floats, offset: float, emphasis: Floats, ridge: float) -> Floats:
    target, sure = margins, np.abs(margins) > SURE
    scaled = kernels * emphasis[:, None]
    solve = np.linalg.solve(scaled.T @ scaled + ridge * np.eye(kernels.shape[1]), scaled.T)
    for _ in range(REFITS):
        weights = solve @ ((target - offset) * emphasis)
        fitted, side = kernels @ weights + offset, np.sign(margins)
        target = np.where(sure, side * np.maximum(side * fitted, SURE), margins)
    return weights
