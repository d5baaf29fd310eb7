"""The soft-margin linear SVM of Liu 2020's equations 16 and 17, solved in the primal.

At the paper's C of 64, libsvm and liblinear's hinge solver take seconds for each fit, and
liblinear's quick solver squares the loss, which is another model. With a dozen features the primal
problem is tiny. A test holds the result against libsvm's.
"""

import numpy as np
from scipy.optimize import minimize

from browox.signals.arrays import Array

__all__ = ["solve"]

CORNERS = (0.5, 0.05, 0.005)  # the hinge's corner is rounded over this margin, less each time


def solve(inputs: Array, good: Array, costs: Array) -> tuple[Array, float]:
    """The weights and the intercept that minimise |w|^2 / 2 + sum(costs * hinge loss)."""
    signed = np.where(good, 1.0, -1.0)[:, None] * np.c_[inputs, np.ones(len(inputs))]
    penalised = np.r_[np.ones(inputs.shape[1]), 0.0]
    total = costs.sum()

    def objective(point: Array, corner: float) -> tuple[float, Array]:
        slack = 1 - signed @ point
        slope = np.clip(slack / corner + 0.5, 0, 1)
        loss = slope * (slack + corner * (1 - slope) / 2)
        value = (penalised * point) @ point / 2 + costs @ loss
        return value / total, (penalised * point - (costs * slope) @ signed) / total

    point = np.zeros(len(penalised))
    for corner in CORNERS:
        point = minimize(objective, point, (corner,), "BFGS", jac=True, tol=1e-7).x
    return point[:-1], float(point[-1])
