"""The text of the generated files."""

import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from textwrap import indent

from browox_codegen.cost import check_budget, estimate
from browox_codegen.lowering import Program, lower
from browox_codegen.lowering.program import BIAS, SCORE_BITS
from browox_codegen.models import FEATURE_LIMIT, Model

__all__ = ["Sources", "generate", "is_generated"]

FIRST_LINE = "Generated; do not edit. Regenerate with: "
VIPER = "@micropython.viper\n"

PYTHON = '''\
{preamble}\
# ruff: noqa
# fmt: off
# mypy: ignore-errors
"""The {kind} model in integer arithmetic, for MicroPython and CPython alike.

score(features) is {one} times the margin above the threshold: 0 or more accepts.
The features are integers in the order of FEATURES, and saturate at +-{limit}.
"""

import sys
from array import array

{constants}\
CHECKSUM = {checksum}

if sys.implementation.name != "micropython":

    class micropython:
        viper = staticmethod(lambda function: function)


# Viper knows its casts by name; these are for any other Python.
ptr8 = lambda buffer: buffer
ptr16 = lambda buffer: array("H", buffer) if isinstance(buffer, bytes) else buffer

# The saturated features plus {bias}, since viper's loads are unsigned.
_X = array("H", [0] * {width})
{tables}

{viper}def score(features) -> int:
    if int(len(features)) != {width}:
        raise ValueError("expected {width} features")
    x = ptr16(_X)
    for index in range({width}):
        value = int(features[index])
        if value > {limit}:
            value = {limit}
        elif value < -{limit}:
            value = -{limit}
        x[index] = value + {bias}
{body}\
    return (total - 1) >> {shift}


try:
    import gate_native

    if gate_native.CHECKSUM == CHECKSUM:  # else it was built from another model
        score = gate_native.score
except (ImportError, ValueError, AttributeError):  # absent, or not for this chip or MicroPython
    pass
'''

HEADER = """\
{preamble}\
// The {kind} model in 32-bit integer arithmetic. C99, reentrant, no heap and no library.
#ifndef GATE_H
#define GATE_H

#include <stdint.h>

#define GATE_N_FEATURES {width}
#define GATE_CHECKSUM {checksum}
{constants}
#ifdef __cplusplus
extern "C" {{
#endif

// {one} times the margin above the threshold: 0 or more accepts.
// The features are in the order of GATE_FEATURES, and saturate at +-{limit}.
int32_t gate_score(const int32_t features[GATE_N_FEATURES]);

#ifdef __cplusplus
}}
#endif

#endif
"""

C = """\
{preamble}\
#include "gate.h"

// C99 leaves this to the compiler.
typedef char shifts_must_keep_the_sign[(-1 >> 1) == -1 ? 1 : -1];
{tables}
int32_t gate_score(const int32_t features[GATE_N_FEATURES]) {{
    int32_t x[GATE_N_FEATURES];
    for (int index = 0; index < GATE_N_FEATURES; index++) {{
        int32_t value = features[index];
        x[index] = value > {limit} ? {limit} : value < -{limit} ? -{limit} : value;
    }}
{body}\
    return (total - 1) >> {shift};
}}
"""


@dataclass(frozen=True)
class Sources:
    """The generated text, and how far rounding may move a margin in it."""

    python: str
    header: str
    c: str
    tolerance: float

    @property
    def files(self) -> dict[str, bytes]:
        texts = {"gate.py": self.python, "gate.h": self.header, "gate.c": self.c}
        return {name: text.encode("ascii") for name, text in texts.items()}


def generate(
    model: Model,
    features: Sequence[str],
    command: str,
    labels: Mapping[str, str] | None = None,
    notes: Sequence[str] = (),
) -> Sources:
    """Python and C for `model`; the same arguments give the same text.

    `command` regenerates the files, `labels` become string constants and `notes` comments.
    """
    if len(features) != model.n_features:
        raise ValueError(f"the model has {model.n_features} features, not {len(features)}")
    check_budget(model, estimate(model))  # before any time is spent on a huge model
    program = lower(model)
    features = [str(name) for name in features]  # numpy's strings have a repr of their own
    labels = {name: str(text) for name, text in (labels or {}).items()}
    if model.accepts is not None:
        notes = [*notes, f"A score of 0 or more stands for the class {model.accepts}."]
        labels = {"ACCEPTS": model.accepts} | labels
    comments = [_comment(line) for line in (FIRST_LINE + command, *notes)]
    shared = {
        "kind": model.kind,
        "width": model.n_features,
        "limit": FEATURE_LIMIT,
        "one": 2**SCORE_BITS,
        "shift": program.bits - SCORE_BITS,
        "checksum": _checksum(model, program),
    }
    python = PYTHON.format(
        preamble="".join(f"# {line}\n" for line in comments),
        constants="FEATURES = (\n"
        + "".join(f"    {name!a},\n" for name in features)
        + ")\n"
        + "".join(f"{name} = {text!a}\n" for name, text in labels.items()),
        bias=BIAS,
        viper=VIPER,
        tables=program.python_tables,
        body=indent(program.python, "    "),
        **shared,
    )
    preamble = "".join(f"// {line}\n" for line in comments)
    header = HEADER.format(
        preamble=preamble,
        constants=f"#define GATE_FEATURES {{{', '.join(map(_c_string, features))}}}\n"
        + "".join(f"#define GATE_{name} {_c_string(text)}\n" for name, text in labels.items()),
        **shared,
    )
    c = C.format(
        preamble=preamble,
        tables=program.c_tables and f"\n{program.c_tables}",
        body=indent(program.c, "    "),
        **shared,
    )
    return Sources(python, header, c, program.tolerance)


def is_generated(path: Path) -> bool:
    """Whether the file's text came from `generate`."""
    with path.open("rb") as file:
        return file.read(100).lstrip(b"#/ ").startswith(FIRST_LINE.encode())


def _checksum(model: Model, program: Program) -> int:
    text = f"{model.n_features} {program.bits} {program.c_tables} {program.c}"
    return zlib.crc32(text.encode()) >> 2  # a small integer on a board


def _comment(text: str) -> str:
    """Escapes whatever could end a comment, continue it, or set a Python file's encoding."""
    unsafe = r"[^ -~]|\\|(?<=\?)\?|(?<=coding)[:=]"
    return re.sub(unsafe, lambda found: f"<U+{ord(found[0]):04X}>", text)


def _c_string(text: str) -> str:
    data = text.encode(errors="replace")
    return (
        '"' + re.sub(rb'[^ -~]|["\\?]', lambda found: b"\\%03o" % found[0][0], data).decode() + '"'
    )
