"""Takes the numbers out of a fitted scikit-learn or LightGBM classifier."""

from typing import Any

import numpy as np

from browox_codegen.errors import CodegenError
from browox_codegen.models import (
    FEATURE_LIMIT,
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


def from_estimator(estimator: Any, threshold: float = 0.0) -> Model:
    """The model of a two-class estimator that was fitted on integer features.

    Takes LinearSVC or SVC, alone or after a StandardScaler in a Pipeline, and, unscaled,
    DecisionTree-, RandomForest-, ExtraTrees-, GradientBoosting- and LGBMClassifier.
    """
    *before, last = [step for _, step in getattr(estimator, "steps", [("", estimator)])]
    name = type(last).__name__
    if len(getattr(last, "classes_", ())) != 2:
        raise CodegenError(f"This {name} is not a fitted classifier of two classes.")
    shared = {"n_features": int(last.n_features_in_), "threshold": float(threshold)}
    if name in ("LinearSVC", "SVC"):
        return _svm(last, before, shared)
    if before:
        raise CodegenError(f"Fit the {name} on the features as they are: trees need no scaling.")
    if name in ("DecisionTreeClassifier", "RandomForestClassifier", "ExtraTreesClassifier"):
        return _voting(last, shared)
    if name == "GradientBoostingClassifier":
        return _gradient_boosting(last, shared)
    if name == "LGBMClassifier":
        return _lightgbm(last, shared)
    raise CodegenError(f"A {name} cannot be exported: use an SVM, a tree, a forest or boosting.")


def _svm(svm: Any, before: list[Any], shared: dict[str, Any]) -> Model:
    mean, scale = np.zeros(svm.n_features_in_), np.ones(svm.n_features_in_)
    if before:
        if [type(step).__name__ for step in before] != ["StandardScaler"]:
            raise CodegenError("Only one StandardScaler may come before the SVM.")
        mean = before[0].mean_ if before[0].with_mean else mean
        scale = before[0].scale_ if before[0].with_std else scale
    shared = shared | {"mean": mean, "scale": scale, "intercept": float(np.sum(svm.intercept_))}
    kernel = getattr(svm, "kernel", "linear")
    if kernel == "linear":
        return LinearSvm(weights=np.array(svm.coef_[0]), **shared)
    if kernel != "rbf":
        raise CodegenError(f"The kernel '{kernel}' cannot be exported: use linear or rbf.")
    unscaled = svm.support_vectors_ * scale + mean
    vectors = np.rint(unscaled).astype(np.int64)
    if np.abs(unscaled - vectors).max() > 0.05 or np.abs(vectors).max() > FEATURE_LIMIT:
        raise CodegenError(f"Fit the SVM on whole numbers within +-{FEATURE_LIMIT}.")
    return RbfSvm(vectors=vectors, weights=np.array(svm.dual_coef_[0]), gamma=_gamma(svm), **shared)


def _gamma(svm: Any) -> float:
    """scikit-learn does not tell what "scale" or "auto" came to, so its margins are asked."""
    from scipy.optimize import least_squares
    from scipy.spatial.distance import cdist

    if not isinstance(svm.gamma, str):
        return float(svm.gamma)
    vectors, weights = svm.support_vectors_, svm.dual_coef_[0]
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


def _voting(estimator: Any, shared: dict[str, Any]) -> Model:
    members = getattr(estimator, "estimators_", [estimator])
    trees = []
    for member in members:
        classes = member.tree_.value[:, 0]
        probability = classes[:, 1] / classes.sum(axis=1)
        trees.append(_tree(member.tree_, LOGIT_SLOPE * (probability - 0.5) / len(members)))
    kind = "forest" if hasattr(estimator, "estimators_") else "tree"
    return Ensemble(kind=kind, trees=tuple(trees), intercept=0.0, **shared)


def _gradient_boosting(estimator: Any, shared: dict[str, Any]) -> Model:
    if estimator.init not in (None, "zero"):
        raise CodegenError("Boosting that starts from another estimator cannot be exported.")
    members, rate = estimator.estimators_[:, 0], estimator.learning_rate
    origin = np.zeros((1, estimator.n_features_in_))
    prior = estimator.decision_function(origin) - rate * sum(m.predict(origin) for m in members)
    trees = tuple(_tree(m.tree_, rate * m.tree_.value[:, 0, 0]) for m in members)
    return Ensemble(kind="boosted", trees=trees, intercept=float(prior[0]), **shared)


def _lightgbm(estimator: Any, shared: dict[str, Any]) -> Model:
    dump = estimator.booster_.dump_model()
    if dump["average_output"]:
        raise CodegenError("LightGBM's forest mode cannot be exported: use RandomForestClassifier.")
    trees = []
    for info in dump["tree_info"]:
        features, values, pending = [], [], [info["tree_structure"]]
        while pending:
            node = pending.pop()
            if "leaf_coeff" in node or node.get("missing_type") == "Zero":
                raise CodegenError("Linear leaves and zero_as_missing cannot be exported.")
            if "leaf_value" in node:
                features.append(LEAF)
                values.append(node["leaf_value"])
            elif node["decision_type"] == "<=":
                features.append(node["split_feature"])
                values.append(node["threshold"])
                pending += [node["right_child"], node["left_child"]]
            else:
                raise CodegenError("Categorical splits cannot be exported.")
        trees.append(Tree(np.array(features, dtype=np.int64), np.array(values, dtype=float)))
    return Ensemble(kind="boosted", trees=tuple(trees), intercept=0.0, **shared)
