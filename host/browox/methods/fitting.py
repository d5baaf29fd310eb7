"""Fits a method to labelled clips, choosing its threshold on subjects that the model lacks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from browox.errors import BrowoxError
from browox.methods import labelled
from browox.methods.catalog import create
from browox.methods.clips import Array, Clip
from browox.methods.fitted import Fitted, smoothed
from browox.methods.labelled import Labelled, Note
from browox.methods.method import Examples, Method, Table
from browox.methods.settings import Settings
from browox.progress import track
from browox.training.folds import subject_folds
from browox.training.scores import scores
from browox_firmware import VERSION

__all__ = ["Seen", "fit", "fit_to", "see", "table_of", "train"]

INNER_FOLDS = 3
FEWEST_EXAMPLES = 8


@dataclass(frozen=True)
class Seen:
    """A clip, and a method's examples of it."""

    subject: str
    clip: Clip
    examples: Examples


def train(
    sets: Sequence[Path],
    method: str,
    settings: Settings | None = None,
    note: Note = print,
    *,
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
) -> Fitted:
    """Fit the named method to whole sets, or with none to a part of the synthetic cohort."""
    settings = settings or Settings()
    chosen = create(method, settings)
    chosen.point_out_unused(note)
    chosen.check()
    if not sets:
        return fit_to(chosen, labelled.small_cohort(settings.seed))
    data = labelled.load(sets, settings.seed, note, rate_hz=rate_hz, columns=columns)
    return fit_to(chosen, data)


def fit_to(method: Method, data: Labelled) -> Fitted:
    """Fit to all of `data`, and write the card."""
    table = table_of(method, see(method, data))
    fitted = fit(method, table)
    card = {
        "method": method.name,
        "variant": method.label,
        "trained_on": data.name,
        "credit": data.credit,
        "labels": data.labels,
        "subjects": len(set(table.subject)),
        "examples": len(table.y),
        "artifact_share": round(float(table.y.mean()), 3),
        "threshold": round(fitted.threshold, 4),
        "browox": VERSION,
    }
    return replace(fitted, card=card | method.findings(fitted.model))


def see(method: Method, data: Labelled) -> list[Seen]:
    """The method's examples of every clip."""
    return [
        Seen(take.subject, clip, examples)
        for take in track(data.takes, f"{method.name}, features of {data.name}")
        for clip, examples in zip(take.clips, method.examples(take.clips), strict=True)
    ]


def table_of(method: Method, seen: Sequence[Seen]) -> Table:
    """The examples that can be judged, have a label, and lie outside the clips' margins."""
    parts = []
    for index, one in enumerate(seen):
        clip, examples = one.clip, one.examples
        rows, labels = examples.nearest(clip.ticks_s[clip.scored]), clip.labels()[clip.scored]
        bad, good = (np.bincount(rows, labels == kind, len(examples.x)) for kind in (1, 0))
        y = clip.mean("artifact", examples.start_s, examples.end_s) > method.bad_share
        whole = Table(
            examples.x, y, np.full(len(y), one.subject), np.full(len(y), index), bad, good
        )
        parts.append(vars(whole.rows(examples.usable & (bad + good > 0))).values())
    return Table(*map(np.concatenate, zip(*parts, strict=True)))


def fit(method: Method, table: Table) -> Fitted:
    """The model and the threshold, from nothing but `table`."""
    if method.threshold is not None:
        return Fitted(method, {}, method.threshold)
    if len(table.y) < FEWEST_EXAMPLES:
        raise BrowoxError(
            f"{method.name} finds {len(table.y)} labelled windows to fit to, and needs "
            f"{FEWEST_EXAMPLES}: add recordings, or try a shorter --window."
        )
    if not table.has_both_classes:
        raise BrowoxError(
            f"Every window that {method.name} would be fitted to is "
            f"{'artifact' if table.y.any() else 'clean'}, and it needs both kinds: add a set, try "
            "a shorter --window, or give this set to --test."
        )
    model = method.fit(table)
    held_out: Array = method.predict(model, table.x)  # stays where subjects are too few for better
    for inside, outside in subject_folds(table.subject, INNER_FOLDS, method.settings.seed):
        part = table.rows(inside)
        if len(part.y) >= FEWEST_EXAMPLES and part.has_both_classes:
            stand_in = method.refit(model, part)
            if stand_in is not model:
                held_out[outside] = method.predict(stand_in, table.x[outside])
    tried = {count: smoothed(held_out, table.clip, count) for count in method.smoothings}
    best = max(tried, key=lambda count: scores(table.y, table.y, tried[count])["auroc"])
    return Fitted(method, model, best_threshold(tried[best], table.bad, table.good), best)


def best_threshold(score: Array, bad: Array, good: Array) -> float:
    """The cut above which to call artifact, for the best sum of accuracy and DICE.

    Row i stands for `bad[i]` half seconds of artifact and `good[i]` clean ones. Accuracy alone
    would never call a rare artifact, and DICE alone would call nearly everything.
    """
    levels, level_of_row = np.unique(score, return_inverse=True)
    if len(levels) < 2:
        return 0.5
    fn, tn = (np.cumsum(np.bincount(level_of_row, count))[:-1] for count in (bad, good))
    tp, fp = bad.sum() - fn, good.sum() - tn
    merit = (tp + tn) / (bad.sum() + good.sum()) + 2 * tp / np.maximum(2 * tp + fp + fn, 1)
    best = int(merit.argmax())
    # Strictly under the next level, even where the two are neighbouring floats.
    return float(min(levels[best : best + 2].mean(), np.nextafter(levels[best + 1], -np.inf)))
