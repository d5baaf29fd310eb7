"""A model as versioned lists and numbers, fit for JSON, and back. Loading runs no code."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from browox_codegen.errors import CodegenError
from browox_codegen.models import (
    FEATURE_LIMIT,
    KINDS,
    LEAF,
    Ensemble,
    Floats,
    Integers,
    LinearSvm,
    Model,
    RbfSvm,
    Svm,
    Tree,
)

__all__ = ["from_data", "to_data"]

VERSION = 1
LARGEST = 1e30  # no fitted number comes near, and products of a few stay finite


def to_data(model: Model) -> dict[str, Any]:
    """Everything that `from_data` needs."""
    data: dict[str, Any] = {
        "version": VERSION,
        "kind": model.kind,
        "n_features": model.n_features,
        "threshold": float(model.threshold),
    }
    if model.accepts is not None:
        data["accepts"] = model.accepts
    if isinstance(model, Svm):
        data["intercept"] = model.intercept
        data |= {name: getattr(model, name).tolist() for name in ("mean", "scale", "weights")}
    if isinstance(model, RbfSvm):
        data |= {"gamma": model.gamma, "vectors": model.vectors.tolist()}
    if isinstance(model, Ensemble):
        data["intercept"] = model.intercept
        data["trees"] = [
            {"features": tree.features.tolist(), "values": tree.values.tolist()}
            for tree in model.trees
        ]
    return data


def from_data(data: object) -> Model:
    """The model that `to_data` described. Anything else raises CodegenError."""
    if not isinstance(data, Mapping) or "version" not in data:
        raise CodegenError("This is not a stored model: it has no version.")
    if data["version"] != VERSION:
        raise CodegenError(
            f"The model is stored in version {data['version']!r}, and this release reads "
            f"version {VERSION}: upgrade, or train it again."
        )
    kind = data.get("kind")
    if kind not in KINDS:
        raise CodegenError(f"The model's kind is {kind!r}, not one of {', '.join(KINDS)}.")
    width = int(_integers(data, "n_features", (), 1, FEATURE_LIMIT))
    shared: dict[str, Any] = {"kind": kind, "n_features": width}
    shared |= {name: float(_numbers(data, name, ())) for name in ("threshold", "intercept")}
    if "accepts" in data:
        shared["accepts"] = str(data["accepts"])
    if not kind.endswith("svm"):
        trees = data.get("trees")
        if not isinstance(trees, list) or not trees:
            raise _damaged("trees")
        return Ensemble(trees=tuple(_tree(tree, width) for tree in trees), **shared)
    shared["mean"] = _numbers(data, "mean", (width,))
    shared["scale"] = _numbers(data, "scale", (width,), low=1 / LARGEST)
    if kind == "linear-svm":
        return LinearSvm(weights=_numbers(data, "weights", (width,)), **shared)
    vectors = _integers(data, "vectors", (None, width), -FEATURE_LIMIT, FEATURE_LIMIT)
    return RbfSvm(
        vectors=vectors,
        weights=_numbers(data, "weights", (len(vectors),)),
        gamma=float(_numbers(data, "gamma", (), low=1 / LARGEST)),
        **shared,
    )


def _tree(data: object, width: int) -> Tree:
    features = _integers(data, "features", (None,), LEAF, width - 1)
    tree = Tree(features, _numbers(data, "values", features.shape))
    _ = tree.right  # refuses a malformed tree now, and not at its first use
    return tree


def _numbers(data: Any, name: str, shape: tuple[int | None, ...], low: float = -LARGEST) -> Floats:
    try:
        values = np.array(data[name])
    except (KeyError, TypeError, ValueError) as error:
        raise _damaged(name) from error
    fits = values.ndim == len(shape) and all(
        wanted in (None, found) for wanted, found in zip(shape, values.shape, strict=True)
    )
    if not (fits and values.size and values.dtype.kind in "if"):
        raise _damaged(name)
    if not np.all((values >= low) & (values <= LARGEST)):
        raise _damaged(name)
    return values.astype(float)


def _integers(data: Any, name: str, shape: tuple[int | None, ...], low: int, high: int) -> Integers:
    values = _numbers(data, name, shape, low)
    if np.any((values > high) | (values != np.rint(values))):
        raise _damaged(name)
    return values.astype(np.int64)


def _damaged(name: str) -> CodegenError:
    return CodegenError(f"The model is damaged: '{name}' is missing, misshapen or out of range.")
