"""The inputs on which generated code is checked, drawn from the model alone."""

import numpy as np

from browox_codegen.models import FEATURE_LIMIT, LEAF, Ensemble, Integers, Model, RbfSvm, Svm, Tree

ORDINARY = 10_000
CROSSINGS = 200
SATURATING = 500
EXTREMES = [
    sign * size
    for size in (FEATURE_LIMIT - 1, FEATURE_LIMIT, 2**15, 2**16, 2**16 + 100, 2**30, 2**31 - 1)
    for sign in (1, -1)
] + [-(2**31)]


def draw(model: Model) -> tuple[Integers, Integers]:
    """Ordinary inputs, and those at edges: the splits, the decision threshold and saturation."""
    random = np.random.default_rng(0)
    rows = ordinary(model, random, ORDINARY)
    edges = [_saturating(model, rows, random), _crossings(model, rows)]
    if isinstance(model, Ensemble):
        edges += [_splits(tree, rows, random) for tree in model.trees]
    return rows, np.vstack(edges)


def ordinary(model: Model, random: np.random.Generator, count: int) -> Integers:
    """Inputs like those that the model was fitted on."""
    rows = np.rint(_near_data(model, random, count))
    return np.clip(rows, -FEATURE_LIMIT, FEATURE_LIMIT).astype(np.int64)


def _near_data(model: Model, random: np.random.Generator, count: int) -> np.ndarray:
    shape = (count, model.n_features)
    if isinstance(model, RbfSvm):  # features are correlated, and away from the data nothing happens
        first, second = random.choice(model.vectors, (2, count))
        between = first + (second - first) * random.random((count, 1)) ** 2
        return between + random.normal(0, 0.3, shape) * model.scale
    if isinstance(model, Svm):
        return random.normal(model.mean, model.scale, shape)
    assert isinstance(model, Ensemble)
    features = np.concatenate([tree.features for tree in model.trees])
    values = np.concatenate([tree.values for tree in model.trees])
    columns = []
    for feature in range(model.n_features):
        cuts = values[features == feature] if feature in features else np.zeros(1)
        columns.append(random.normal(random.choice(cuts, count), cuts.std() / 2 + 2))
    return np.column_stack(columns)


def _saturating(model: Model, rows: Integers, random: np.random.Generator) -> Integers:
    rows = rows[:SATURATING]
    share = np.geomspace(0.5 / model.n_features, 1, len(rows))[:, None]
    mixed = np.where(random.random(rows.shape) < share, random.choice(EXTREMES, rows.shape), rows)
    worst = np.ones(model.n_features, dtype=np.int64)
    if model.kind == "linear-svm":  # the largest sum that it can reach
        worst = np.where(model.margin(np.diag(worst)) < model.margin([0 * worst]), -1, 1)
    return np.vstack([mixed, worst * FEATURE_LIMIT, -worst * FEATURE_LIMIT])


def _crossings(model: Model, rows: Integers) -> Integers:
    """Pairs of neighbouring inputs between which the decision changes, found by bisection."""
    accepted = model.predict(rows)
    count = min(CROSSINGS, accepted.sum(), (~accepted).sum())
    good, bad = rows[accepted][:count], rows[~accepted][:count]
    for _ in range((2 * FEATURE_LIMIT).bit_length()):
        middle = (good + bad) // 2
        side = model.predict(middle)[:, None]
        good, bad = np.where(side, middle, good), np.where(side, bad, middle)
    return np.vstack([good, bad])


def _splits(tree: Tree, rows: Integers, random: np.random.Generator) -> Integers:
    """For every split, inputs that reach it and lie under, on and over its threshold."""
    whole = np.full(rows.shape[1], FEATURE_LIMIT)
    boxes = {0: (-whole, whole)}
    probes = [rows[:0]]
    for node, feature in enumerate(tree.features):
        low, high = boxes.pop(node)
        if feature == LEAF:
            continue
        cut = int(np.clip(np.floor(tree.values[node]), -FEATURE_LIMIT, FEATURE_LIMIT))
        beside = np.tile(np.clip(rows[random.integers(len(rows))], low, high), (3, 1))
        beside[:, feature] = cut - 1, cut, cut + 1
        probes.append(beside)
        left_high, right_low = high.copy(), low.copy()
        left_high[feature] = min(high[feature], cut)
        right_low[feature] = max(low[feature], cut + 1)
        boxes[node + 1], boxes[tree.right[node]] = (low, left_high), (right_low, high)
    return np.vstack(probes)
