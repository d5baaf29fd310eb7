"""Fitted two-class models as plain numbers.

A model takes rows of integer features and gives a margin; it accepts a row whose margin is above
its threshold. `margin` works in floating point, as the fitted estimator does, and the tests hold
the two together. That makes it the reference for the generated integer code.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from browox_codegen.errors import CodegenError

__all__ = ["Ensemble", "LinearSvm", "Model", "RbfSvm", "Svm", "Tree"]

KINDS = ("linear-svm", "rbf-svm", "tree", "forest", "boosted")
FEATURE_LIMIT = 32767  # features saturate here, either side of zero
MAX_FEATURES = 64  # the headroom of every integer sum is worked out for this many
LEAF = -1
_KERNELS_AT_ONCE = 2**20

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(ABC):
    """A fitted classifier with its scaling and its threshold."""

    kind: str
    n_features: int
    threshold: float = 0.0
    accepts: str | None = None  # the class that a margin above the threshold stands for
    origin: Any = field(default=None, repr=False)  # a checking.origin.Origin; it is not stored

    def __post_init__(self) -> None:
        if not 1 <= self.n_features <= MAX_FEATURES:
            raise CodegenError(
                f"The model has {self.n_features} features; 1 to {MAX_FEATURES} are supported."
            )

    def margin(self, rows: ArrayLike, dtype: type = np.float64) -> Floats:
        """An SVM's decision function, boosted log-odds, or 4 (p - 0.5) for a tree or forest."""
        features: NDArray[Any] = np.clip(rows, -FEATURE_LIMIT, FEATURE_LIMIT).astype(dtype)
        if features.ndim != 2 or features.shape[1] != self.n_features:
            raise CodegenError(f"The model takes rows of {self.n_features} features.")
        return self._margin(features) if len(features) else np.zeros(0)

    def predict(self, rows: ArrayLike) -> NDArray[np.bool_]:
        """Which rows are accepted. A tie is rejected, as in scikit-learn."""
        return self.margin(rows) > self.threshold

    @abstractmethod
    def _margin(self, features: NDArray[Any]) -> Floats: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Svm(Model):
    """A support vector machine on standardised features, (x - mean) / scale."""

    mean: Floats
    scale: Floats
    weights: Floats
    intercept: float

    def standardise(self, features: NDArray[Any]) -> NDArray[Any]:
        """What the estimator sees, in the precision of `features`."""
        return (features - self.mean.astype(features.dtype)) / self.scale.astype(features.dtype)


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearSvm(Svm):
    """One weight for each feature."""

    kind: str = "linear-svm"

    def _margin(self, features: NDArray[Any]) -> Floats:
        return self.standardise(features) @ self.weights + self.intercept


@dataclass(frozen=True, eq=False, kw_only=True)
class RbfSvm(Svm):
    """One weight for each support vector. The vectors are kept as integer features, unscaled."""

    kind: str = "rbf-svm"
    vectors: Integers
    gamma: float

    def _margin(self, features: NDArray[Any]) -> Floats:
        from sklearn.metrics.pairwise import rbf_kernel

        points = self.standardise(features).astype(float)
        vectors = self.standardise(self.vectors.astype(float))
        step = 1 + _KERNELS_AT_ONCE // len(vectors)
        parts = np.split(points, range(step, len(points), step))
        sums = [rbf_kernel(part, vectors, self.gamma) @ self.weights for part in parts]
        return np.concatenate(sums) + self.intercept


@dataclass(frozen=True, eq=False)
class Tree:
    """Nodes in pre-order, so that a split's left child (feature <= value) is the next node.

    A leaf has the feature LEAF, and its value is what it adds to the margin.
    """

    features: Integers
    values: Floats

    @cached_property
    def right(self) -> Integers:
        """Each split's right child, and LEAF for a leaf."""
        right = np.full(len(self.features), LEAF)
        waiting: list[int] = []
        for node, feature in enumerate(self.features.tolist()):
            if feature != LEAF:
                waiting.append(node)
            elif waiting:
                right[waiting.pop()] = node + 1
            elif node == len(right) - 1:
                return right
            else:
                break
        raise CodegenError("The model is damaged: a tree's splits and leaves do not match.")

    @cached_property
    def depth(self) -> int:
        """The most splits on the way to a leaf."""
        depths = [0] * len(self.features)
        for node, right in enumerate(self.right.tolist()):
            if right != LEAF:
                depths[node + 1] = depths[right] = depths[node] + 1
        return max(depths)

    @property
    def splits(self) -> int:
        return len(self.features) // 2

    def predict(self, columns: NDArray[Any]) -> Floats:
        """The leaf that each input reaches. `columns` has one row for each feature."""
        leaves = np.empty(columns.shape[1])
        pending = [(0, np.arange(len(leaves)))]
        while pending:
            node, inputs = pending.pop()
            if self.features[node] == LEAF:
                leaves[inputs] = self.values[node]
            elif len(inputs):
                left = columns[self.features[node]][inputs] <= self.values[node]
                pending += [(node + 1, inputs[left]), (self.right[node], inputs[~left])]
        return leaves


@dataclass(frozen=True, eq=False, kw_only=True)
class Ensemble(Model):
    """A tree, a forest or boosted trees: the intercept plus one leaf of each tree."""

    trees: tuple[Tree, ...]
    intercept: float

    @property
    def splits(self) -> int:
        return sum(tree.splits for tree in self.trees)

    def _margin(self, features: NDArray[Any]) -> Floats:
        columns = np.ascontiguousarray(features.T, dtype=np.float32)  # as scikit-learn's trees do
        total = sum(tree.predict(columns) for tree in self.trees)
        return np.round(total + self.intercept, 12)  # so that a tied vote is exactly 0
