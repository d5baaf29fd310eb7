"""JSON as a table of samples."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from browox.errors import BrowoxError
from browox.formats.logs import cells
from browox.formats.logs.cells import Kind
from browox.formats.logs.json_shapes import UNNAMED, Batch, batches, is_light
from browox.formats.logs.json_text import Documents
from browox.formats.logs.source import Text
from browox.formats.logs.table import Block, Table
from browox.formats.names import meaning
from browox.signals.arrays import Array

__all__ = ["json_table"]

MAX_NAMES = 64
UNEVEN = 0.1  # lists whose lengths differ by more are not sampled together


def json_table(text: Text) -> Table | None:
    """The text as a table; None unless it is mostly JSON."""
    documents = Documents(text)
    if not documents.are_there():
        return None
    rates: set[float] = set()
    chunks = ([b for each in chunk for b in batches(each, rates)] for chunk in documents)
    first = next(chunks, [])
    seen = Counter(name for batch in first for name, v in batch.items() if not _is_text(v))
    usual = [name for name, count in seen.items() if count > max(seen.values()) / 2]
    parts = _joined(chain([first], chunks), set(filter(is_light, seen)) or set(usual))
    start = next(parts)
    names = list(dict.fromkeys(name for batch in start for name in batch))[:MAX_NAMES]
    if not names:
        raise BrowoxError("this JSON holds no samples.")
    kinds = cells.kinds([[str(v) for v in _cells(start, n)[:500] if v is not None] for n in names])
    table = Table(["" if name.startswith(UNNAMED) else name for name in names], printed=True)
    table.times = {i for i, kind in enumerate(kinds) if kind is Kind.TIME}
    table.stated_hz = rates.pop() if len(rates) == 1 else None
    table.share = min(1.0, text.share * documents.chunks)

    def blocks() -> Iterator[Block]:
        for part in chain([start], parts):
            yield [_column(_cells(part, n), kind) for n, kind in zip(names, kinds, strict=True)]
        table.skipped = documents.skipped

    table.blocks = blocks()
    return table


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and not cells.is_value(value)


def _joined(chunks: Iterator[list[Batch]], lights: set[str]) -> Iterator[list[Batch]]:
    """A batch goes on until one of its lights comes again, as colours may come one by one."""
    batch: Batch = {}
    chunk = next(chunks, None)
    while chunk is not None:
        whole = []
        for more in chunk:
            if own := lights.intersection(more):
                if not own.isdisjoint(batch):
                    whole.append(_evened(batch, lights))
                    batch = {}
                batch |= more
            else:
                batch = more | batch
        chunk = next(chunks, None)
        if chunk is None and not lights.isdisjoint(batch):
            whole.append(_evened(batch, lights))
        if whole or chunk is None:
            yield whole


def _evened(batch: Batch, lights: set[str]) -> Batch:
    """One sample, or lists of one length. Their one time is repeated, as in a coarse clock."""
    if list not in map(type, batch.values()):
        return batch
    lengths = {name: len(value) for name, value in batch.items() if isinstance(value, list)}
    if lights.isdisjoint(lengths):
        return {name: value for name, value in batch.items() if name not in lengths}
    colours = [name for name in lengths if meaning(name).role in ("red", "ir")]
    rows = max(lengths[name] for name in colours or lights.intersection(lengths))
    even = {name for name, length in lengths.items() if abs(length - rows) <= UNEVEN * rows + 1}
    if rows > 100 and not even.issuperset(colours):
        raise BrowoxError(f"{' and '.join(colours)} differ in length, so they cannot be lined up.")
    return {
        name: (value + [None] * rows)[:rows] if name in even else [value] * rows
        for name, value in batch.items()
        if name in even or (name not in lengths and meaning(name).role in ("time", "sensor"))
    }


def _cells(part: list[Batch], name: str) -> list[Any]:
    found: list[Any] = []
    for batch in part:
        if isinstance(some := next(iter(batch.values())), list):
            found += batch.get(name) or [None] * len(some)
        else:
            found.append(batch.get(name))
    return found


def _column(values: list[Any], kind: Kind) -> Array:
    if kind is Kind.TEXT:
        return np.array(["" if value is None else str(value) for value in values], dtype=object)
    if kind is Kind.TIME:
        return np.array([cells.seconds(str(value)) for value in values], dtype=float)
    try:
        return np.fromiter(values, dtype=float)
    except (ValueError, TypeError, OverflowError):
        return np.array([cells.number(str(value), kind) for value in values], dtype=float)
