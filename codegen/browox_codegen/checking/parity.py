"""The self-check: every run of the code gives the same integers, and they are the model's."""

import platform
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from browox_codegen.checking import probes, runners
from browox_codegen.checking.origin import MAX_CHANGED, as_inputs
from browox_codegen.cost import Cost, check_budget, estimate
from browox_codegen.errors import ParityError
from browox_codegen.lowering.program import SCORE_BITS
from browox_codegen.models import Floats, Integers, Model
from browox_codegen.native import build_native
from browox_codegen.sources import Sources

__all__ = ["Report", "check"]

CPYTHON_EVERY = 20  # it is slow, so it takes only a sample when MicroPython has taken all


@dataclass(frozen=True)
class Report:
    """What a check that passed has found."""

    inputs: int
    changed: int  # decisions that differ from the model's in double or single precision
    edge_inputs: int
    edge_changed: int  # each within rounding of the threshold
    largest_error: float  # of the margin, beyond the score's own step
    cost: Cost
    c_flash_bytes: int | None
    passed: tuple[str, ...]
    not_run: dict[str, str]  # the check, and why
    rows: int = 0  # the user's own
    rows_changed: int = 0  # by rounding, reduction or a threshold, against the estimator's predict


def check(
    model: Model,
    sources: Sources,
    micropython: str | None,
    checkout: Path | None = None,
    rows: Any = None,
) -> Report:
    """Run `sources` with every tool at hand; raise ParityError if they differ from `model`.

    With a MicroPython `checkout`, a native module is built for this computer and run as well.
    The user's `rows` are run too, and compared with the estimator that the model came from.
    """
    ordinary, edges = probes.draw(model)
    own, wanted = ordinary[:0], np.zeros(0, dtype=bool)
    if rows is not None:
        own = as_inputs(rows, model.n_features)
        if model.origin:
            model.origin.verify(rows)
        wanted = model.origin.accepted(rows) if model.origin else model.predict(own)
    rows = np.vstack([ordinary, edges, own])
    scores: dict[str, Integers] = {}
    passed: list[str] = []
    not_run: dict[str, str] = {}
    cost, c_flash_bytes = estimate(model), None

    @contextmanager
    def step(name: str) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(prefix="gate-") as temporary:
            runners.write_files(Path(temporary), sources.files)
            try:
                yield Path(temporary)
                passed.append(name)
            except runners.UnavailableError as error:
                not_run[name] = str(error)

    with step("mpy-cross") as folder:
        cost = cost.with_flash(runners.mpy_bytes(folder))
    check_budget(model, cost)
    with step("MicroPython") as folder:
        scores["MicroPython"] = runners.on_micropython(micropython, folder, rows)
    every = CPYTHON_EVERY if scores else 1
    sample = runners.on_cpython(sources.python, rows[::every])
    passed.append("CPython")
    with step("gcc") as folder:
        scores["gcc"] = runners.on_gcc(folder, rows)
    with step("Cortex-M0+") as folder:
        c_flash_bytes = runners.cortex_m0_bytes(folder)
    if checkout is not None:
        with step("native module") as folder:
            (folder / "gate_native.mpy").write_bytes(_native_for_here(sources, checkout))
            scores["the native module"] = runners.on_micropython(
                micropython, folder, rows, "gate_native"
            )

    first = "MicroPython" if "MicroPython" in scores else "CPython"
    agreed = scores.get(first, sample)
    _same(rows[::every], first, agreed[::every], "CPython", sample)
    for name, other in scores.items():
        _same(rows, first, agreed, name, other)
    margins = model.margin(rows) - model.threshold
    largest_error = _near(rows, agreed, margins, sources.tolerance)
    single = model.margin(rows, np.float32) > model.threshold
    changed = ((agreed >= 0) != (margins > 0)) | ((agreed >= 0) != single)
    drawn = len(rows) - len(own)
    count = int(changed[: len(ordinary)].sum())
    if count >= MAX_CHANGED * len(ordinary):
        raise ParityError(
            f"Quantisation changes {count} of {len(ordinary)} decisions, and the limit is "
            f"{100 * MAX_CHANGED} %. Regularise the model more, as reduce_vectors does."
        )
    return Report(
        inputs=len(ordinary),
        changed=count,
        edge_inputs=len(edges),
        edge_changed=int(changed[:drawn].sum()) - count,
        largest_error=largest_error,
        cost=cost,
        c_flash_bytes=c_flash_bytes,
        passed=tuple(passed),
        not_run=not_run,
        rows=len(own),
        rows_changed=int(((agreed[drawn:] >= 0) != wanted).sum()),
    )


def _native_for_here(sources: Sources, checkout: Path) -> bytes:
    if (sys.platform, platform.machine()) != ("linux", "x86_64") or not shutil.which("gcc"):
        raise runners.UnavailableError("running one on a computer takes x86-64 Linux and gcc")
    return build_native(sources, checkout, "x64")


def _same(rows: Integers, name: str, scores: Integers, other_name: str, other: Integers) -> None:
    if not len(rows) == len(scores) == len(other):
        raise ParityError(f"{name} or {other_name} did not score every input.")
    wrong = np.flatnonzero(scores != other)
    if len(wrong):
        at = wrong[0]
        raise ParityError(
            f"{name} and {other_name} differ on {len(wrong)} of {len(rows)} inputs: "
            f"{scores[at]} and {other[at]} for {rows[at].tolist()}."
        )


def _near(rows: Integers, scores: Integers, margins: Floats, tolerance: float) -> float:
    """The furthest that a margin lies outside the step that its score stands for."""
    one = 2**SCORE_BITS
    errors = np.maximum(np.abs(margins - (scores + 0.5) / one) - 0.5 / one, 0)
    at = errors.argmax()
    if errors[at] > tolerance:
        raise ParityError(
            f"The generated code and the model differ on {(errors > tolerance).sum()} of "
            f"{len(rows)} inputs by more than rounding: margins of {scores[at] / one:.3f} and "
            f"{margins[at]:.3f} for {rows[at].tolist()}."
        )
    return float(errors[at])
