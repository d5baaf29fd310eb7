"""An xlsx workbook's sheet of samples, as tab-separated text."""

import io
import warnings
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

from browox.errors import BrowoxError, require
from browox.formats.logs.source import Text, Unpacked

__all__ = ["is_workbook", "workbook_text"]

CHUNK_ROWS = 20_000
_PROBE_ROWS = 500


def is_workbook(source: Unpacked) -> bool:
    """Whether the file is a zip archive, as every xlsx is."""
    return source.head.startswith(b"PK\x03\x04")


def workbook_text(source: Unpacked, notes: list[str]) -> Text:
    """The first sheet that is full of rows, or else the longest."""
    openpyxl = require("openpyxl", "files")
    data = io.BytesIO(source.whole())
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles that we do not read
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
        sheet = max(book.worksheets, key=lambda s: sum(map(bool, islice(_rows(s), _PROBE_ROWS))))
    except Exception as error:  # openpyxl passes on whatever zipfile and its XML parser raise
        raise BrowoxError(
            "this is a zip archive or a damaged workbook: unpack it, or save it again as xlsx."
        ) from error
    if len(book.worksheets) > 1:
        notes.append(f"Read the sheet '{sheet.title}', of {len(book.worksheets)}.")
    chunks = _chunks(sheet)
    return Text(next(chunks, ""), chunks, 1.0)


def _rows(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # some writers state a wrong size
    for row in sheet.iter_rows(values_only=True):
        yield "\t".join(map(_cell, row)).rstrip("\t")


def _chunks(sheet: Any) -> Iterator[str]:
    rows = _rows(sheet)
    try:
        while chunk := list(islice(rows, CHUNK_ROWS)):
            yield "\n".join(chunk) + "\n"
    except Exception as error:
        raise BrowoxError(f"the workbook is damaged ({error}).") from error


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    return "" if value is None else " ".join(str(value).split())
