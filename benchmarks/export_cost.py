"""Exported models on the emulated RP2040: estimated, measured, native, and as m2cgen writes them.

    BROWOX_IMAGE=RPI_PICO.uf2 BROWOX_MICROPYTHON_DIR=micropython python -m benchmarks.export_cost

The models are the tests' own, on 12 generated features. m2cgen gets the same estimator without its
scaler, and the RBF SVM with the same reduced vectors. A time is the slowest of 10 inputs.
"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import m2cgen
import numpy as np
from sklearn.svm import SVC

from browox.cli.output import print_rows
from browox.errors import BrowoxError
from browox_codegen.checking import probes
from browox_codegen.cost import estimate
from browox_codegen.models import RbfSvm, Svm
from browox_codegen.native import build_native
from tests.codegen import emulated, zoo

MODELS = ("linear-svm", "rbf-svm", "tree", "forest", "boosted")
COLUMNS = ("model", "code", "flash_bytes", "ram_bytes", "time_ms")


def _row(name: str, code: str, found: Any) -> dict[str, object]:
    time_ms = max(found.times_ms) if isinstance(found, emulated.Measured) else found.time_ms
    values = (name, code, found.flash_bytes, found.ram_bytes, round(time_ms, 2))
    return dict(zip(COLUMNS, values, strict=True))


def _rows(name: str, image: Path, checkout: Path, folder: Path) -> list[dict[str, object]]:
    model = zoo.model(name)
    sources, inputs = zoo.sources(model), probes.draw(model)[0][:10]
    ours = emulated.measure(image, sources.python, inputs, folder)
    module = build_native(sources, checkout, "armv6m")
    native = emulated.measure(image, sources.python, inputs, folder, module)
    assert native.native and native.scores == ours.scores
    rows = [
        _row(name, "estimate", estimate(model).with_flash(ours.flash_bytes)),
        _row(name, "gate.py", ours),
        _row(name, "with native", native),
    ]
    estimator = zoo.fitted(name)
    if isinstance(model, Svm):
        estimator, inputs = estimator[-1], model.standardise(inputs.astype(float)).astype(int)
    if isinstance(model, RbfSvm):  # it cannot predict like this, but m2cgen only reads it
        estimator = SVC(gamma=model.gamma).fit(np.eye(2, model.n_features), [0, 1])
        estimator.support_vectors_ = model.standardise(model.vectors.astype(float))
        estimator.dual_coef_, estimator.intercept_ = model.weights[None], [model.intercept]
    try:
        peer = emulated.measure(image, m2cgen.export_to_python(estimator), inputs, folder)
    except BrowoxError as error:
        size = len(emulated.compile_module(folder / "gate.py", "armv6m"))
        return [*rows, _row(name, "m2cgen", replace(ours, flash_bytes=size)) | _failed(error)]
    return [*rows, _row(name, "m2cgen", peer)]


def _failed(error: BrowoxError) -> dict[str, object]:
    return {"ram_bytes": str(error).strip().split("\n")[-1], "time_ms": None}


def main() -> None:
    try:
        image, checkout = (Path(os.environ[f"BROWOX_{n}"]) for n in ("IMAGE", "MICROPYTHON_DIR"))
    except KeyError as error:
        sys.exit(f"Set {error.args[0]}.")
    with tempfile.TemporaryDirectory() as folder:
        rows = [row for name in MODELS for row in _rows(name, image, checkout, Path(folder))]
    print_rows(rows, COLUMNS, "table")


if __name__ == "__main__":
    main()
