"""Names for arrays, and what many packages do with a column."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["Array", "Floats", "runs"]

Array = NDArray[Any]
Floats = NDArray[np.float64]


def runs(flags: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """The start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)
