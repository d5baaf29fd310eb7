"""How well calls agree with the truth."""

import numpy as np

from browox.signals.arrays import Array

__all__ = ["SCORES", "gate_scores", "scores"]

SCORES = ("accuracy", "sensitivity", "specificity", "precision")


def scores(truth: Array, called: Array, score: Array | None = None) -> dict[str, float]:
    """Scores from 0 to 1, or NaN, and the AUROC of `score`. For methods, artifact is positive."""
    truth, called = np.asarray(truth, bool), np.asarray(called, bool)
    tn, fp, fn, tp = map(int, np.bincount(2 * truth + called, minlength=4))
    dice = _share(2 * tp, 2 * tp + fp + fn)
    return {
        "accuracy": _share(tp + tn, len(truth)),
        "sensitivity": _share(tp, tp + fn),
        "specificity": _share(tn, tn + fp),
        "precision": _share(tp, tp + fp),
        "f1": dice,  # of the positive class, F1 and DICE are one formula
        "macro_f1": (dice + _share(2 * tn, 2 * tn + fp + fn)) / 2,
        "dice": dice,
        "auroc": np.nan if score is None else _auroc(truth, np.asarray(score)),
    }


def gate_scores(good: Array, accepted: Array) -> dict[str, float]:
    """As in Liu 2020, a good window is a positive. Its formula of specificity is a misprint."""
    found = scores(good, accepted)
    return {name: found[name] for name in SCORES}


def _share(part: float, whole: float) -> float:
    return part / whole if whole else np.nan


def _auroc(truth: Array, score: Array) -> float:
    """How often an artifact outscores a clean row, a tie counting half."""
    clean = np.sort(score[~truth])
    below = sum(np.searchsorted(clean, score[truth], side).sum() for side in ("left", "right"))
    return _share(float(below) / 2, int(truth.sum()) * len(clean))
