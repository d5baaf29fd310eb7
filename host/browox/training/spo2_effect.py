"""What a gate does to the error and the spread of SpO2, as in Liu 2020's table 10."""

import math
from typing import Any

import numpy as np
from scipy import stats

from browox.signals.arrays import Array
from browox.training import published
from browox.training.examples import Rows

__all__ = ["spo2_effect"]

MEASURES = ("spo2", "error_pct", "spread")


def spo2_effect(rows: Rows, accepted: Array) -> list[dict[str, Any]]:
    """A result for each condition: means over subjects, and a paired t-test across them.

    The windows of one subject overlap, so the test counts subjects. One who has fewer than two
    windows left is counted in `subjects_withheld`, and is in neither mean.
    """
    results = []
    measured = np.isfinite(rows.spo2)
    for condition in dict.fromkeys(rows.condition[measured].tolist()):
        here = measured & (rows.condition == condition)
        people = [here & (rows.subject == name) for name in np.unique(rows.subject[here])]
        shown = [own for own in people if (own & accepted).sum() > 1]
        result: dict[str, Any] = {
            "condition": condition or "all",
            "subjects": len(shown),
            "subjects_withheld": len(people) - len(shown),
            "accepted": float(accepted[here].mean()),
        }
        pairs = [(_measures(rows[own]), _measures(rows[own & accepted])) for own in shown]
        for at, name in enumerate(MEASURES):
            values = np.array([(before[at], after[at]) for before, after in pairs]).reshape(-1, 2)
            result |= _compared(name, *values[np.isfinite(values).all(axis=1)].T)
        for name, table in (("error_pct", published.SPO2_ERROR), ("spread", published.SPO2_SPREAD)):
            before, after = table.get(condition, (math.nan, math.nan))
            result |= {f"paper_{name}_before": before, f"paper_{name}_after": after}
        results.append(result)
    return results


def _measures(rows: Rows) -> tuple[float, float, float]:
    """Equation 8 divides by the forehead's value, which motion can take to zero and below.

    The figures of table 10 fit a division by the reference, so we do that.
    """
    errors = 100 * np.abs(rows.spo2 - rows.ref_spo2) / rows.ref_spo2
    errors = errors[np.isfinite(errors)]
    return rows.spo2.mean(), errors.mean() if len(errors) else math.nan, rows.spo2.std(ddof=1)


def _compared(name: str, before: Array, after: Array) -> dict[str, float]:
    several = len(before) > 1
    result = {}
    for when, values in (("before", before), ("after", after)):
        result[f"{name}_{when}"] = float(values.mean()) if len(values) else math.nan
        result[f"{name}_{when}_sd"] = float(values.std(ddof=1)) if several else math.nan
    differs = several and np.ptp(before - after) > 1e-9
    t, p = stats.ttest_rel(before, after) if differs else (math.nan, math.nan)
    return result | {f"{name}_t": float(t), f"{name}_p": float(p)}
