"""A fitted method's file: versioned JSON with arrays in base64. Reading it runs no code."""

import base64
import json
from pathlib import Path
from typing import Any

import numpy as np

from browox.saving import new_file
from browox.stored import METHOD_FORMAT

__all__ = ["decode", "write"]

_DTYPES = ("|b1", "<i4", "<i8", "<f4", "<f8")


def write(path: Path, content: dict[str, Any]) -> None:
    """Write the whole file or nothing."""
    with (
        new_file(Path(path), overwrite=True) as draft,
        draft.open("w", encoding="utf-8", newline="\n") as file,
    ):
        json.dump(METHOD_FORMAT.stamp() | content, file, indent=1, default=_encode, allow_nan=False)
        file.write("\n")


def _encode(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    array = np.asarray(value)
    array = array.astype(array.dtype.newbyteorder("<"))
    text = base64.b64encode(array.tobytes()).decode()
    return {"dtype": array.dtype.str, "shape": array.shape, "base64": text}


def decode(stored: dict[str, Any]) -> object:
    """A JSON object as it is, or the array that it stands for."""
    if "base64" not in stored:
        return stored
    if stored["dtype"] not in _DTYPES:
        raise ValueError(f"an array of {stored['dtype']}")
    raw = bytearray(base64.b64decode(stored["base64"], validate=True))
    return np.frombuffer(raw, stored["dtype"]).reshape(stored["shape"])
