"""The estimator that a model came from, whose own `predict` the model must agree with."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from browox_codegen.checking import probes
from browox_codegen.errors import CodegenError, ParityError
from browox_codegen.models import FEATURE_LIMIT, Floats, Integers, Model
from browox_codegen.whole_numbers import check_values

__all__ = ["MAX_CHANGED", "Origin", "as_inputs", "dense"]

MAX_CHANGED = 0.005  # the share of decisions that rounding may change
PROBES = 300
TIE = 1e-9  # libraries break a tie each in their own way


def dense(values: Any) -> Floats:
    """An array, from a sparse matrix too."""
    return np.asarray(values.toarray() if hasattr(values, "toarray") else values, dtype=float)


def as_inputs(rows: Any, n_features: int) -> Integers:
    """Rows as a gate gets them: rounded, and saturated."""
    try:
        values = dense(rows)
    except (TypeError, ValueError) as error:
        raise CodegenError(f"The rows must be a table of numbers ({error}).") from error
    if values.ndim != 2 or values.shape[1] != n_features or not len(values):
        raise CodegenError(f"Give one or more rows of {n_features} features.")
    if not np.isfinite(values).all():
        check_values(values)
    return np.rint(values).clip(-FEATURE_LIMIT, FEATURE_LIMIT).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Origin:
    """`model` is as it was taken from `estimator`, before any reduction."""

    estimator: Any
    model: Model

    def accepted(self, rows: Any) -> NDArray[np.bool_]:
        """The rows that the estimator gives to its second class."""
        try:
            with warnings.catch_warnings(action="ignore"):  # about the features' names
                found = np.asarray(self.estimator.predict(rows))
        except (TypeError, ValueError) as error:
            raise CodegenError(f"The estimator cannot predict these rows ({error}).") from error
        if hasattr(self.estimator, "classes_"):
            return np.asarray(found == self.estimator.classes_[1])
        return found > 0.5 if found.ndim == 1 else found[:, 1] > found[:, 0]  # a Booster's

    def verify(self, rows: Any = None) -> None:
        """Refuse a model that decides otherwise: on the user's rows, or else on drawn ones."""
        if rows is None:
            rows = probes.ordinary(self.model, np.random.default_rng(0), PROBES).astype(float)
        margins = self.model.margin(as_inputs(rows, self.model.n_features))
        wrong = int((((margins > 0) != self.accepted(rows)) & (np.abs(margins) > TIE)).sum())
        if wrong < MAX_CHANGED * len(margins):
            return
        text = f"The gate would decide {wrong} of {len(margins)} rows otherwise than the estimator."
        try:
            check_values(dense(rows), rounding=0)
        except CodegenError as cause:
            raise ParityError(f"{text} {cause}") from None
        raise ParityError(f"{text} One of its options is not supported: fit it with the defaults.")
