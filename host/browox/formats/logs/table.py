"""What each kind of text is turned into."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

__all__ = ["Block", "Table"]

# One array for each column: float64 with NaN where a cell has no number, or objects for text.
Block = list[NDArray[Any]]


@dataclass
class Table:
    """Columns of samples, read a block at a time."""

    names: list[str]  # empty where a column has none
    blocks: Iterator[Block] = field(default_factory=lambda: iter(()))
    times: set[int] = field(default_factory=set)  # the columns of dates, now in seconds
    stamped: bool = False  # the last column is the time that a terminal put before each line
    printed: bool = False  # a sketch printed these names, so its SpO2 is no reference
    preamble: str = ""  # the text above the samples
    skipped: int = 0  # lines that were neither empty, the header, nor samples; grows with `blocks`
    stated_hz: float | None = None  # the rate in a field that is meant for programs
    share: float = 1.0  # the part of the file that the first block holds

    def label(self, column: int) -> str:
        """How to speak of a column."""
        if self.stamped and column == len(self.names) - 1:
            return "the time stamp of each line"
        return f"column '{self.names[column]}'" if self.names[column] else f"column {column + 1}"
