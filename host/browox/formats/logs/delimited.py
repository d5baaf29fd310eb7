"""Reads rows of numbers with any separator."""

import csv
import functools
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from browox.formats.lines import unwrap
from browox.formats.logs import cells
from browox.formats.logs.cells import Kind
from browox.formats.logs.dialect import SPACE, Dialect, sniff
from browox.formats.logs.json_shapes import column_names, fields, stated_rate_hz
from browox.formats.logs.json_text import in_comment
from browox.formats.logs.source import Text
from browox.formats.logs.table import Block, Table

__all__ = ["delimited_table"]

SNIFFED_LINES = 2000
_DATE_THEN_TIME = re.compile(r"(?<=\d\d[-/.]\d\d) (?=\d\d?:\d\d)|(?<=[/.]\d{4}) (?=\d\d?:\d\d)")
_FULL_LINE = re.compile(r"^[^\w\n]*\w", re.MULTILINE)


def delimited_table(text: Text) -> Table | None:
    """The text as a table; None if it holds no rows of numbers."""
    later = iter(text.head.split("\n"))
    lines = list(islice(filter(_FULL_LINE.match, later), SNIFFED_LINES))
    parts = [unwrap(line) for line in lines]
    changed = sum(rest != line.strip() for line, (_, rest) in zip(lines, parts, strict=False))
    wrapped = changed > len(parts) / 2
    sniffed = [rest for _, rest in parts] if wrapped else lines
    dialect = sniff([_DATE_THEN_TIME.sub("T", line) for line in sniffed])
    if dialect is None:
        return None
    stamped = sum(stamp is not None for stamp, _ in parts) > len(parts) / 2
    table = Table(
        dialect.names + [""] * stamped,
        times={i for i, kind in enumerate(dialect.kinds) if kind is Kind.TIME},
        stamped=stamped,
        preamble="\n".join(sniffed[: dialect.start]),
        skipped=dialect.start - (dialect.header is not None),
        share=text.share,
    )
    if about := fields(in_comment(table.preamble)):
        table.stated_hz = stated_rate_hz(about)
        if not any(dialect.names) and (names := column_names(about, len(dialect.names))):
            table.names[: len(names)] = names
    if stamped:
        table.times.add(len(dialect.names))
    chunks = chain(["\n".join(chain(lines[dialect.start :], later))], text.rest)
    table.blocks = _blocks(chunks, dialect, wrapped, table)
    return table


def _blocks(
    chunks: Iterator[str], dialect: Dialect, wrapped: bool, table: Table
) -> Iterator[Block]:
    width = len(dialect.kinds)
    for chunk in chunks:
        if wrapped:
            parts = [
                part for line in chunk.split("\n") if _FULL_LINE.match((part := unwrap(line))[1])
            ]
            chunk = "\n".join(rest for _, rest in parts)
        block = _clean(chunk, dialect)
        if block is None:
            chunk = "\n".join(line for line in chunk.split("\n") if _FULL_LINE.match(line))
            block = _untidy(chunk, dialect)
        if table.stamped:
            stamps = np.array([stamp for stamp, _ in parts], dtype=np.float64)
            block.append(np.resize(stamps, len(block[0])))
        numbers = [column for column in block[:width] if column.dtype != object]
        kept = ~np.logical_and.reduce([np.isnan(column) for column in numbers])
        if not kept.all():
            table.skipped += int(np.count_nonzero(~kept))
            block = [column[kept] for column in block]
        yield block


def _clean(chunk: str, dialect: Dialect) -> Block | None:
    """The quick way, which needs no pandas: for a chunk of nothing but plain numbers."""
    if any(kind is not Kind.POINT for kind in dialect.kinds):
        return None
    load = functools.partial(
        np.loadtxt,
        chunk.split("\n"),
        delimiter=None if dialect.separator == SPACE else dialect.separator,
        comments=None,
        usecols=range(len(dialect.kinds)),
        ndmin=2,
    )
    # Whole numbers parse five times as fast. Before 2.3, numpy only warns as it cuts a fraction.
    with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
        return list(load(dtype=np.int64).T.astype(np.float64))
    try:
        with warnings.catch_warnings(action="ignore"):  # about an empty chunk
            rows = load()
    except ValueError:
        return None
    rows[np.isnan(rows)] = np.inf  # written out as NaN: a lost sample, not a line to skip
    return list(rows.T)


def _untidy(chunk: str, dialect: Dialect) -> Block:
    import pandas as pd

    width = len(dialect.kinds)
    if dialect.separator == SPACE:
        chunk = _DATE_THEN_TIME.sub("T", chunk)
    if dialect.quoted:  # a lone quote would swallow the lines after it
        lines = chunk.split("\n")
        chunk = "\n".join(x.replace('"', "") if x.count('"') % 2 else x for x in lines)
    rows = dialect.separator.join("0" * width) + "\n" + chunk  # the first sets the width
    read = partial(
        pd.read_csv,
        sep=r"\s+" if dialect.separator == SPACE else dialect.separator,
        header=None,
        usecols=range(width),
        dtype={i: object for i, kind in enumerate(dialect.kinds) if kind is not Kind.POINT},
        skipinitialspace=dialect.separator != SPACE,
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )
    try:
        frame = read(
            io.StringIO(rows), quoting=csv.QUOTE_MINIMAL if dialect.quoted else csv.QUOTE_NONE
        )
    except pd.errors.ParserError:  # quotes that pair up, but not around cells
        frame = read(io.StringIO(rows.replace('"', "")))
    block = [_column(frame[i].iloc[1:], kind) for i, kind in enumerate(dialect.kinds)]
    if dialect.kinds[0] is not Kind.TEXT:  # "HR,72" and "Total,1234" are no samples
        worded = np.flatnonzero(np.isnan(block[0]) & frame[0].iloc[1:].notna().to_numpy())
        worded = worded[frame[0].iloc[1 + worded].astype(str).str.match(r"[^\W\d]").to_numpy(bool)]
        for column in block:
            column[worded] = np.nan
    return block


def _column(column: Any, kind: Kind) -> NDArray[Any]:
    import pandas as pd

    if kind is Kind.TEXT:
        codes, texts = pd.factorize(column.fillna(""))  # so that equal texts share their memory
        return np.asarray(texts, dtype=object)[codes]
    if kind is Kind.TIME:
        return _times(column.fillna(""))
    plain = column
    if kind is Kind.COMMA:
        plain = column.str.replace(".", "x", regex=False).str.replace(",", ".", regex=False)
    values = np.array(pd.to_numeric(plain, errors="coerce"), dtype=np.float64)
    odd = np.isnan(values) & column.notna().to_numpy()
    values[odd] = [cells.number(str(cell), kind) for cell in column[odd]]
    return values


def _times(column: Any) -> NDArray[np.float64]:
    import pandas as pd

    if len(column) and re.match(r"\d{4}-\d\d-\d\d.[\d:]{8}(?!,)", column.iloc[len(column) // 2]):
        dates = pd.to_datetime(column, format="ISO8601", utc=True, errors="coerce")
        midnight = pd.Timestamp("2020-01-01", tz="UTC")  # near enough to keep microseconds
        return np.array((dates - midnight).dt.total_seconds(), dtype=np.float64)
    return np.array([cells.seconds(cell) for cell in column], dtype=np.float64)
