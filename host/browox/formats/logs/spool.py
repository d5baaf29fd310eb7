"""A column that waits on disk, so that a long file is in memory only once."""

import tempfile
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

__all__ = ["Spool"]

_IN_MEMORY_BYTES = 16 << 20


class Spool:
    """Numbers that are all appended first, then read in slices. `stack` closes it."""

    def __init__(self, dtype: DTypeLike, stack: ExitStack) -> None:
        self.dtype = np.dtype(dtype)
        self._file = stack.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES))  # noqa: SIM115
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def append(self, values: NDArray[Any]) -> None:
        with np.errstate(over="ignore"):
            self._file.write(values.astype(self.dtype).tobytes())
        self._length += len(values)

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        start, stop, _ = rows.indices(self._length)
        self._file.seek(start * self.dtype.itemsize)
        data = self._file.read(max(0, stop - start) * self.dtype.itemsize)
        return np.frombuffer(data, self.dtype)
