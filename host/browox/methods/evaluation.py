"""One evaluation for every method: the same subjects held out, the same half seconds scored."""

import os
import time
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from browox.errors import BrowoxError
from browox.methods import labelled
from browox.methods.catalog import create
from browox.methods.clips import Array
from browox.methods.fitted import Fitted
from browox.methods.fitting import Seen, fit, see, table_of
from browox.methods.heart_rate import rate_errors
from browox.methods.labelled import Labelled, Note
from browox.methods.method import Method, Table
from browox.methods.settings import NAMES, VARIANTS, Settings
from browox.progress import track
from browox.text import for_terminal
from browox.training.folds import FOLDS, subject_folds
from browox.training.scores import scores

__all__ = ["Result", "clocks", "evaluate", "judge", "summary"]

Result = dict[str, Any]

ALL = "all"


@dataclass(frozen=True)
class ScoredClip:
    """A held-out clip, with a score and a call for each of its examples."""

    seen: Seen
    score: Array
    called: Array


def evaluate(
    sets: Sequence[Path],
    method: str,
    settings: Settings | None = None,
    test: Sequence[Path] | None = None,
    note: Note = print,
    *,
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
) -> list[Result]:
    """Cross-validate by subject, or with `test` fit to all of `sets` and score on those.

    `method` and the settings' variant may be "all". There is a result for each.
    `rate_hz` and `columns` are for files that do not say, in `sets` and `test` alike.
    """
    settings = settings or Settings()
    methods = list(_available(method, settings, note))
    if {Path(s).resolve() for s in sets} & {Path(s).resolve() for s in test or ()}:
        raise BrowoxError("A set cannot be both fitted to and tested on: leave out --test.")
    load = partial(labelled.load, seed=settings.seed, note=note, rate_hz=rate_hz, columns=columns)
    data, held = load(sets), load(test) if test else None
    shared = labelled.shared_subjects(data, held) if held else set()
    if held and shared and any(one.threshold is None for one in methods):
        note(
            f"{data.name} and {held.name} share {len(shared)} of their subjects' names. Each is "
            "taken for one person, and left out of the fit that judges them."
        )

    results: list[Result] = []
    view, seen, tested, seeing_s = None, [], None, np.zeros(2)
    for one in methods:
        if view != (one.name, one.view):
            view, began = (one.name, one.view), clocks()
            seen = see(one, data) if held is None or one.threshold is None else []
            tested = see(one, held) if held else None
            seeing_s = clocks() - began
        began = clocks()
        try:
            judged, split = judge(one, seen, tested, data.unit, shared)
        except BrowoxError as error:
            if len(methods) == 1:
                raise
            note(f"{one.name} is left out: {error}")
            continue
        times_s = seeing_s + clocks() - began
        results.append(summary(one, judged, times_s) | _about(one, data, held, split))
    if not results:
        raise BrowoxError("No method could be scored.")
    return results


def clocks() -> Array:
    """Wall time, and the CPU time of this process and of the MicroPython runs that have ended."""
    return np.array([time.perf_counter(), sum(os.times()[:4])])


def _available(method: str, settings: Settings, note: Note) -> Iterator[Method]:
    if method == ALL and settings.variant not in (None, ALL):
        raise BrowoxError("With --method all, --variant can only be all.")
    for name in NAMES if method == ALL else (method,):
        every = settings.variant == ALL
        for variant in VARIANTS.get(name, (None,)) if every else (settings.variant,):
            one = create(name, replace(settings, variant=variant))
            if method != ALL and not every:
                one.point_out_unused(note)
            try:
                one.check()
            except BrowoxError as error:
                if method != ALL and not every:
                    raise
                note(f"{name} ({one.variant}) is left out: {error}")
            else:
                yield one


def judge(
    method: Method,
    seen: list[Seen],
    tested: list[Seen] | None = None,
    unit: str = "subject",
    shared: Set[str] = frozenset(),
) -> tuple[list[ScoredClip], str]:
    """Calls on `tested`, or without it on each fold of `seen`; and the split, in words.

    `shared` names the people who are in both `seen` and `tested`.
    """
    if method.threshold is not None:
        return _apply(Fitted(method, {}, method.threshold), tested or seen), "not fitted here"
    table = table_of(method, seen)
    if tested and shared:
        return _judge_apart(method, table, tested, shared)
    if tested:
        return _apply(fit(method, table), tested), "another set"
    subjects = np.array([one.subject for one in seen])
    if len(set(subjects)) < 2:
        raise BrowoxError(
            "There is one subject only, and a split by subject needs two: add a set, or use --test."
        )
    judged = []
    folds = list(subject_folds(subjects, FOLDS, method.settings.seed))
    for inside, outside in track(folds, f"{method.name}, folds"):
        part = table.rows(np.isin(table.subject, subjects[inside]))
        held_out = [seen[row] for row in np.flatnonzero(outside)]
        if table.has_both_classes and len(part.y) and not part.has_both_classes:
            # The other class is all in the held-out subjects, and cannot be learned without them.
            for one in held_out:
                called = part.y[0] | ~one.examples.usable
                judged.append(ScoredClip(one, called.astype(float), called))
        else:
            judged += _apply(fit(method, part), held_out)
    return judged, f"{len(folds)} folds by {unit}"


def _judge_apart(
    method: Method, table: Table, tested: list[Seen], shared: Set[str]
) -> tuple[list[ScoredClip], str]:
    """Each fold of the shared people is judged by a fit without them, the rest by one to all."""
    names = np.array(sorted(shared))
    groups = [names[outside] for _, outside in subject_folds(names, FOLDS, method.settings.seed)]
    new = [one for one in tested if one.subject not in shared]
    judged = _apply(fit(method, table), new) if new else []
    for group in track(groups, f"{method.name}, folds"):
        part = table.rows(~np.isin(table.subject, group))
        if len(table.y) and not len(part.y):
            raise BrowoxError(
                f"Subject {group[0]} is in both sets, and there is nobody else to fit to: add a "
                "set, or if they are two people, give them different names."
            )
        judged += _apply(fit(method, part), [one for one in tested if one.subject in group])
    return judged, "another set, with shared subjects held out"


def _apply(fitted: Fitted, seen: Sequence[Seen]) -> list[ScoredClip]:
    found = fitted.scores([one.examples for one in seen])
    return [ScoredClip(one, s, s > fitted.threshold) for one, s in zip(seen, found, strict=True)]


def summary(method: Method, judged: Sequence[ScoredClip], times_s: Array) -> Result:
    """The scores of the calls, pooled over all half seconds. `times_s` is a span of `clocks`."""
    clips = [one.seen.clip for one in judged]
    nearest = [one.seen.examples.nearest(one.seen.clip.ticks_s) for one in judged]
    labels = np.concatenate([clip.labels() for clip in clips])
    counted = np.concatenate([clip.scored for clip in clips])
    known = counted & np.isfinite(labels)

    def each_tick(values: Sequence[Array]) -> Array:
        return np.concatenate([v[rows] for v, rows in zip(values, nearest, strict=True)])

    truth, called = labels[known] == 1, each_tick([one.called for one in judged])
    result: Result = {"method": method.name, "variant": method.label}
    result |= scores(truth, called[known], each_tick([one.score for one in judged])[known])
    result |= {
        "time_s": times_s[0].round(1),
        "cpu_s": times_s[1].round(1),
        "scored_s": len(truth) / 2,
    }
    result["rejected"] = called[counted].mean()
    result["window_accuracy"] = _window_accuracy(method, judged)

    markers = [method.markers(one.seen.examples.x) for one in judged]
    for name in markers[0]:
        marker = each_tick([found[name] for found in markers])[known]
        result[f"{name}_auroc"] = scores(truth, truth, marker)["auroc"]
    rhythms = np.concatenate([clip.at_ticks("rhythm") for clip in clips])
    clean = known & (labels == 0)
    for rhythm in sorted(set(rhythms[clean]) - {""}):
        result[f"rejected_{for_terminal(rhythm)}"] = called[clean & (rhythms == rhythm)].mean()
    result |= rate_errors(clips, [one.called[r] for one, r in zip(judged, nearest, strict=True)])
    baseline = scores(truth, np.ones_like(truth), np.ones_like(truth))
    result |= {f"baseline_{key}": value for key, value in baseline.items()}
    return {k: round(float(v), 4) if isinstance(v, float) else v for k, v in result.items()}


def _window_accuracy(method: Method, judged: Sequence[ScoredClip]) -> float:
    """Accuracy as the papers count it: of whole windows, labelled by the method's own rule."""
    right = []
    for one in judged:
        examples = one.seen.examples
        share = one.seen.clip.mean("artifact", examples.start_s, examples.end_s)
        right.append(((share > method.bad_share) == one.called)[np.isfinite(share)])
    every = np.concatenate(right)
    return float(every.mean()) if len(every) else np.nan


def _about(method: Method, data: Labelled, held: Labelled | None, split: str) -> Result:
    tested = held or data
    about: Result = {
        "trained_on": data.name if method.threshold is None else "as shipped",
        "tested_on": tested.name,
        "split": split,
        "subjects": len({take.subject for take in tested.takes}),
        "labels": tested.labels,
    }
    if paper := method.papers.get(method.variant):
        about |= {f"paper_{key}": value for key, value in paper.figures.items()}
        about["paper_data"] = paper.data
    return about
