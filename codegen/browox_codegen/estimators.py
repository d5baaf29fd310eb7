"""Takes the numbers out of a fitted scikit-learn or LightGBM classifier."""

from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

from browox_codegen import whole_numbers
from browox_codegen.checking.origin import Origin, dense
from browox_codegen.errors import CodegenError
from browox_codegen.models import (
    LEAF,
    Ensemble,
    Floats,
    LinearSvm,
    Model,
    RbfSvm,
    Tree,
)

__all__ = ["from_estimator"]

LOGIT_SLOPE = 4  # of log-odds against probability at one half: puts votes on the others' scale
GAMMA_PROBES = 16
MISSING_SPLIT = 1e299  # a split at or near infinity parts the missing values from the rest
_RANDOM_SPLITS = ("ExtraTreeClassifier", "ExtraTreesClassifier")
_VOTING = ("DecisionTreeClassifier", "RandomForestClassifier", *_RANDOM_SPLITS)
_LIGHTGBM = ("LGBMClassifier", "Booster")
_TAKEN = ("LinearSVC", "SVC", *_VOTING, "GradientBoostingClassifier", *_LIGHTGBM)


def from_estimator(estimator: Any, threshold: float = 0.0, rows: Any = None) -> Model:
    """The model of a two-class estimator that was fitted on integer features.

    It accepts the estimator's second class, and is checked against the estimator's `predict`.
    With `rows` that is done on them too. Without, any sign of other features is refused.
    """
    *before, last = [step for _, step in getattr(estimator, "steps", [("", estimator)])]
    shared = _shared(last) | {"threshold": float(threshold)}
    name = type(last).__name__
    if name in ("LinearSVC", "SVC"):
        model = _svm(last, before, shared, strict=rows is None)
    elif before:
        raise CodegenError(f"Fit the {name} on the features as they are: trees need no scaling.")
    else:
        model = _ensemble(last, shared, strict=rows is None)
    origin = Origin(estimator, model)
    if rows is not None:
        origin.verify(rows)
    origin.verify()
    return replace(model, origin=origin)


def _shared(last: Any) -> dict[str, Any]:
    name = type(last).__name__
    if name == "HistGradientBoostingClassifier":
        raise CodegenError(
            f"A {name} cannot be exported, because scikit-learn keeps its trees private: "
            "fit an LGBMClassifier, which works the same way, or a GradientBoostingClassifier."
        )
    if name not in _TAKEN or (name == "Booster" and not hasattr(last, "num_feature")):
        raise CodegenError(
            f"A {type(last).__module__.partition('.')[0]} {name} cannot be exported: "
            f"use one of {', '.join(_TAKEN[:-1])}, or LightGBM's Booster."
        )
    if name == "Booster":
        return {"n_features": int(last.num_feature()), "accepts": "1"}
    if getattr(last, "n_outputs_", 1) > 1:
        raise CodegenError(
            f"This {name} has {last.n_outputs_} outputs, and a gate has one: fit one for each."
        )
    if len(getattr(last, "classes_", ())) != 2:
        raise CodegenError(f"This {name} is not a fitted classifier of two classes.")
    return {"n_features": int(last.n_features_in_), "accepts": str(last.classes_[1])}


def _ensemble(last: Any, shared: dict[str, Any], strict: bool) -> Model:
    name = type(last).__name__
    if name in _LIGHTGBM:
        model = _lightgbm(getattr(last, "booster_", last), shared, strict)
    else:
        model = (_voting if name in _VOTING else _gradient_boosting)(last, shared)
    for tree in model.trees:
        if (missing := np.abs(tree.values) > MISSING_SPLIT).any():
            raise whole_numbers.fault(int(tree.features[missing][0]), "missing")
    if strict:
        at_random = name in _RANDOM_SPLITS or getattr(last, "splitter", "") == "random"
        whole_numbers.check_splits(model.trees, at_random)
    return model


def _svm(svm: Any, before: list[Any], shared: dict[str, Any], strict: bool) -> Model:
    mean, scale = np.zeros(svm.n_features_in_), np.ones(svm.n_features_in_)
    if before:
        if [type(step).__name__ for step in before] != ["StandardScaler"]:
            raise CodegenError("Only one StandardScaler may come before the SVM.")
        mean = before[0].mean_ if before[0].with_mean else mean
        scale = before[0].scale_ if before[0].with_std else scale
    shared = shared | {"mean": mean, "scale": scale, "intercept": float(np.sum(svm.intercept_))}
    kernel = getattr(svm, "kernel", "linear")
    if kernel not in ("linear", "rbf"):
        raise CodegenError(f"The kernel '{kernel}' cannot be exported: use linear or rbf.")
    has_vectors = hasattr(svm, "support_vectors_")
    if has_vectors and (strict or kernel == "rbf"):
        unscaled = dense(svm.support_vectors_) * scale + mean
        whole_numbers.check_values(unscaled)
        if strict and not np.rint(unscaled).any():  # fractions so small that they pass for 0
            raise whole_numbers.fault(0, "fractions")
    if kernel == "rbf":
        vectors, weights = np.rint(unscaled).astype(np.int64), dense(svm.dual_coef_)[0]
        return RbfSvm(vectors=vectors, weights=weights, gamma=_gamma(svm), **shared)
    model = LinearSvm(weights=dense(svm.coef_)[0].copy(), **shared)
    if strict and not has_vectors:
        if before:
            whole_numbers.check_scaler(before[0])
        else:
            whole_numbers.check_weights(model)
    return model


def _gamma(svm: Any) -> float:
    """scikit-learn does not tell what "scale" or "auto" came to, so its margins are asked."""
    from scipy.optimize import least_squares
    from scipy.spatial.distance import cdist

    if not isinstance(svm.gamma, str):
        return float(svm.gamma)
    vectors, weights = dense(svm.support_vectors_), dense(svm.dual_coef_)[0]
    some = vectors[:: 1 + len(vectors) // GAMMA_PROBES]
    # From near to far, so that some lie on the kernel's flank whatever its width.
    probes = np.vstack([some + offset for offset in np.geomspace(1e-2, 1e4, 7)])
    distances = cdist(probes, vectors, "sqeuclidean")
    wanted = svm.decision_function(probes) - svm.intercept_[0]

    def errors(log_gamma: Any) -> Floats:
        return np.exp(-np.exp(log_gamma) * distances) @ weights - wanted

    start = min(np.arange(-28, 10, 0.25), key=lambda guess: np.square(errors(guess)).sum())
    found = least_squares(errors, start, xtol=1e-14, ftol=None, gtol=None)
    if np.abs(found.fun).max() > 1e-9 * np.abs(weights).sum():
        raise CodegenError(f"The SVM's gamma '{svm.gamma}' is unknown: fit it with a number.")
    return float(np.exp(found.x[0]))


def _tree(fitted: Any, leaf_values: Floats) -> Tree:
    order, pending = [], [0]
    while pending:  # a tree that was grown best first is not stored in pre-order
        node = pending.pop()
        order.append(node)
        if fitted.children_left[node] != LEAF:
            pending += [fitted.children_right[node], fitted.children_left[node]]
    leaves = fitted.children_left == LEAF
    return Tree(
        np.where(leaves, LEAF, fitted.feature)[order].astype(np.int64),
        np.where(leaves, leaf_values, fitted.threshold)[order],
    )


def _voting(estimator: Any, shared: dict[str, Any]) -> Ensemble:
    members = getattr(estimator, "estimators_", [estimator])
    trees = []
    for member in members:
        classes = member.tree_.value[:, 0]
        probability = classes[:, 1] / classes.sum(axis=1)
        trees.append(_tree(member.tree_, LOGIT_SLOPE * (probability - 0.5) / len(members)))
    kind = "forest" if hasattr(estimator, "estimators_") else "tree"
    return Ensemble(kind=kind, trees=tuple(trees), intercept=0.0, **shared)


def _gradient_boosting(estimator: Any, shared: dict[str, Any]) -> Ensemble:
    if estimator.init not in (None, "zero"):
        raise CodegenError("Boosting that starts from another estimator cannot be exported.")
    members, rate = estimator.estimators_[:, 0], estimator.learning_rate
    origin = np.zeros((1, estimator.n_features_in_))
    prior = estimator.decision_function(origin) - rate * sum(m.predict(origin) for m in members)
    trees = tuple(_tree(m.tree_, rate * m.tree_.value[:, 0, 0]) for m in members)
    return Ensemble(kind="boosted", trees=trees, intercept=float(prior[0]), **shared)


def _log_odds_factors(dump: dict[str, Any]) -> list[float]:
    """What turns the leaves of each tree of an iteration into the second class's log-odds."""
    objective, *words = dump.get("objective", "custom").split()
    sigmoid = next((float(w.partition(":")[2]) for w in words if w.startswith("sigmoid:")), 1.0)
    if objective in ("binary", "cross_entropy"):
        return [sigmoid]
    if objective == "multiclass" and dump["num_class"] == 2:
        return [-1.0, 1.0]
    raise CodegenError(
        f"LightGBM's objective '{objective}' does not give the log-odds of two classes: "
        "fit it with objective='binary'."
    )


def _lightgbm(booster: Any, shared: dict[str, Any], strict: bool) -> Ensemble:
    dump = booster.dump_model()
    factors = _log_odds_factors(dump)
    if dump["average_output"]:
        raise CodegenError("LightGBM's forest mode cannot be exported: use RandomForestClassifier.")
    trees = []
    for factor, info in zip(cycle(factors), dump["tree_info"]):
        features, values, pending = [], [], [info["tree_structure"]]
        while pending:
            node = pending.pop()
            if "leaf_coeff" in node or node.get("missing_type") == "Zero":
                raise CodegenError("Linear leaves and zero_as_missing cannot be exported.")
            if "leaf_value" in node:
                features.append(LEAF)
                values.append(factor * node["leaf_value"])
            elif node["decision_type"] == "<=":
                features.append(node["split_feature"])
                values.append(node["threshold"])
                pending += [node["right_child"], node["left_child"]]
            else:
                raise CodegenError("Categorical splits cannot be exported.")
        trees.append(Tree(np.array(features, dtype=np.int64), np.array(values, dtype=float)))
    if strict:  # a split at 0 says nothing, but LightGBM keeps each feature's range
        used = {feature for tree in trees for feature in tree.features.tolist()}
        ends = np.zeros((2, shared["n_features"]))
        for i, name in enumerate(dump["feature_names"]):
            if i in used and (about := dump["feature_infos"].get(name)):
                ends[:, i] = about["min_value"], about["max_value"]
        whole_numbers.check_values(ends, rounding=0)
    return Ensemble(kind="boosted", trees=tuple(trees), intercept=0.0, **shared)
