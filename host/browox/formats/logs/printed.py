"""Reads a saved serial monitor: lines of named values, among whatever else a sketch prints."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from browox.formats.lines import MAX_LINE, named_values, unwrap
from browox.formats.logs.cells import is_value, seconds
from browox.formats.logs.source import Text
from browox.formats.logs.table import Block, Table
from browox.formats.names import LIGHTS, canonical, meaning

__all__ = ["printed_table"]

_SNIFFED_RUNS, _SNIFFED_RUN = 5, 800  # runs of lines, and lines in each
MAX_NAMES = 32
_TIME_OF_DAY = re.compile(r"(?<![\d:])\d\d?:\d\d:\d\d(?:\.\d+)?")
_NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?)")
_LEADING_NUMBER = re.compile(r"\[?\s*(\d+(?:\.\d+)?)\]?[\s,;:]")


def printed_table(text: Text, chosen: Collection[str]) -> Table | None:
    """The text as a table, if more lines name their values than are plain rows.

    `chosen` holds the canonical names that the user gave for the light.
    """
    head = text.head.split("\n")
    # From all over the chunk: a sketch may print light only once a finger is there.
    starts = range(0, len(head), max(_SNIFFED_RUN, len(head) // _SNIFFED_RUNS))
    lines = [line for at in starts for line in head[at : at + _SNIFFED_RUN] if line.strip()]
    rows = sum(_is_row(line) for line in lines[:: len(lines) // 200 + 1]) * (len(lines) // 200 + 1)
    parsed = [_parse(line) for line in lines if rows < 0.9 * len(lines) or _has_pairs(line)]
    counts = Counter(name for _, values in parsed for name in values)
    if not counts or max(counts.values()) < max(3, rows / 2):
        return None
    lights = [n for n in counts if canonical(n) in chosen or meaning(n).role in LIGHTS]
    if not lights and sum(map(_has_pairs, lines)) < len(lines) / 2:
        return None  # a table with a column of words, as in 0.04,sitting,118000
    usual = max(counts[name] for name in lights or counts)
    lights = [name for name in lights or counts if counts[name] >= usual / 2]
    clocks = [n for n in counts if meaning(n).role == "time" and counts[n] >= 2]
    names = [n for n in counts if n in lights or n in clocks or counts[n] >= usual / 2]
    names = names[:MAX_NAMES]
    stamped = sum(stamp is not None for stamp, values in parsed if values) >= usual / 2
    table = Table(names + [""] * stamped, stamped=stamped, printed=True, share=text.share)
    table.preamble = "\n".join(line for line in lines if not _parse(line)[1])
    if stamped:
        table.times.add(len(names))
    table.blocks = _blocks(chain([text.head], text.rest), lights, table)
    return table


def _is_row(line: str) -> bool:
    """Whether two numbers stand side by side, or one alone."""
    values = [is_value(cell) for cell in re.split(r'[\s,;|"]+', unwrap(line)[1][:200]) if cell]
    return values == [True] or (any(map(min, values, values[1:])) and not _has_pairs(line))


def _has_pairs(line: str) -> bool:
    return bool(re.search(r"[A-Za-z\")]\s*[=:\[]\s*\d", line[:200]))


def _parse(line: str) -> tuple[float | None, dict[str, float]]:
    stamp, rest = unwrap(line)
    if stamp is None and ":" in rest and (match := _TIME_OF_DAY.search(rest)):
        stamp, rest = seconds(match[0]), rest[: match.start()] + "-" + rest[match.end() :]
        return stamp, named_values(rest)
    values = named_values(rest)
    if values and (match := _LEADING_NUMBER.match(rest)):  # as in "1234, red=1, ir=2"
        values = {"first number": float(match[1])} | values
    return stamp, values


def _uniform(chunk: str, names: list[str], wanted: frozenset[str]) -> NDArray[np.float64] | None:
    """The quick way, for a chunk whose lines differ only in their numbers."""
    lines = list(filter(None, chunk.split("\n")))
    line = lines[0][:MAX_LINE] if lines else ""
    stamp, values = _parse(line)
    parts = _NUMBER.split(line)
    hours_first = 0 if stamp is None else 3
    if not wanted <= values.keys() or len(parts) // 2 != hours_first + len(values):
        return None
    pattern = _NUMBER.pattern.join(map(re.escape, parts[::2]))
    found = re.findall(f"^{pattern}$", chunk, re.MULTILINE)
    if len(found) != len(lines):
        return None
    numbers = np.array(found, dtype=np.float64).reshape(len(found), -1)
    columns = dict(zip(values, numbers[:, hours_first:].T, strict=True))
    if stamp is not None:
        columns[""] = numbers[:, 0] * 3600 + numbers[:, 1] * 60 + numbers[:, 2]
    if any(
        columns[name][0] != value
        for name, value in (values | {"": stamp}).items()
        if name in columns
    ):
        return None  # the numbers stand in another order
    return np.column_stack([columns.get(name, np.full(len(found), np.nan)) for name in names])


def _blocks(chunks: Iterator[str], lights: list[str], table: Table) -> Iterator[Block]:
    """A row ends where its first colour comes again, so a torn line shifts nothing."""
    names, wanted, leader = table.names, frozenset(lights), lights[0]
    row: dict[str, float] = {}
    for chunk in chain(chunks, [None]):
        if chunk and (block := _uniform(chunk, names, wanted)) is not None:
            if not wanted.isdisjoint(row):
                block = np.vstack([[row.get(name, math.nan) for name in names], block])
            row = {}
            yield list(block.T)
            continue
        rows = []
        for line in chunk.split("\n") if chunk else ():
            stamp, values = _parse(line)
            light = wanted.intersection(values)
            if light and not wanted.isdisjoint(row) and (leader in light or light & row.keys()):
                rows.append([row.get(name, math.nan) for name in names])
                row = {}
            row |= values
            if light and stamp is not None:
                row[""] = stamp
            table.skipped += not light and bool(line.strip())
        if chunk is None and wanted <= row.keys():
            rows.append([row.get(name, math.nan) for name in names])
        yield list(np.array(rows, dtype=np.float64).reshape(-1, len(names)).T)
