"""Finds a table's separator, its header and where its samples start."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from browox.formats.logs.cells import Kind, is_value, kinds
from browox.formats.names import meaning

__all__ = ["MARKER_NAMES", "SPACE", "Dialect", "sniff", "split"]

SPACE = " "  # any run of blanks
MARKER_NAMES = ("marker", "event", "annotation")
_SEPARATORS = ("\t", ";", ",", "|", SPACE, ":")
_TEXT_NAMES = (*MARKER_NAMES, "comment", "note", "status")
_COMMENT = re.compile(r"\s*(?:#+|%|//)\s*")
_PROBE_LINES = 60
_HEADER_REACH = 50  # lines above the samples
MAX_COLUMNS = 256


@dataclass(frozen=True)
class Dialect:
    """How a table is written. `start` and `header` count the lines that were sniffed."""

    separator: str
    quoted: bool
    names: list[str]
    kinds: list[Kind]
    start: int
    header: int | None


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without their quotes and without empty ones at its end."""
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(None if separator == SPACE else separator, MAX_COLUMNS)
    cells = [cell.strip() for cell in cells[:MAX_COLUMNS]]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def sniff(lines: list[str]) -> Dialect | None:
    """The dialect of these lines, none of which is empty; None if they hold no table."""
    numeric = [line for line in lines if re.search(r"\d", line) and not _COMMENT.match(line)]
    later = numeric[len(numeric) // 2 :]  # titles and register dumps come first
    probe = later[:: max(1, len(later) // _PROBE_LINES)]
    separator = _separator(probe)
    rows = [row for line in probe if any(map(is_value, row := split(line, separator)))]
    if not rows:
        return None
    counts = Counter(i for row in rows for i, cell in enumerate(row) if is_value(cell))
    always = [i for i, count in counts.items() if count >= 0.8 * max(counts.values())]
    width = sorted(map(len, rows))[len(rows) * 9 // 10]
    start = _start(lines, separator, always)
    header, names = _header(lines[:start], separator, width)
    names += [""] * (width - len(names))
    rows += [split(line, separator) for line in lines[start : start + _PROBE_LINES]]
    found = kinds([[row[i] for row in rows if i < len(row)] for i in range(len(names))])
    for i, name in enumerate(names):
        if name.lower() in _TEXT_NAMES:
            found[i] = Kind.TEXT
    quoted = sum('"' in line for line in probe) > 1 or any(n.lower() in _TEXT_NAMES for n in names)
    return Dialect(separator, quoted or '"' in lines[start], names, found, start, header)


def _separator(probe: list[str]) -> str:
    def score(separator: str) -> float:
        rows = [[is_value(c) for c in split(line, separator) if c] for line in probe]
        return sum(sum(row) - 0.5 * row.count(False) / max(1, sum(row)) for row in rows)

    for separator in "\t;":  # else the blanks in 120 345 would win
        rows = [split(line, separator) for line in probe]
        if sum(sum(map(is_value, row)) > 1 for row in rows) > 0.9 * len(rows):
            return separator
    marks = Counter(re.findall(r"[!$&*/=@\\^_~]", "".join(probe)))
    return max([*_SEPARATORS, *(mark for mark, _ in marks.most_common(1))], key=score)


def _start(lines: list[str], separator: str, always: list[int]) -> int:
    def values(line: str) -> int:
        """How many of the usual columns hold a value; none if one holds text."""
        cells = [cell for i, cell in enumerate(split(line, separator)) if cell and i in always]
        return len(cells) if all(map(is_value, cells)) else 0

    def whole(line: str) -> bool:
        return values(line) >= min(2, len(always))  # a reference may start late

    runs = (i for i in range(len(lines)) if all(map(whole, lines[i : i + 3])))
    first = next((i for i, line in enumerate(lines) if whole(line)), 0)
    start = next(runs, first)
    if start - first < _HEADER_REACH and not any(map(_names_light, lines[first:start])):
        start = first  # a line that was torn early on, not metadata that looks like a sample
    while start and values(lines[start - 1]):  # rows that begin with a gap
        start -= 1
    return start


def _names_light(line: str) -> bool:
    return any(meaning(word).role for word in re.findall(r"\w+", line[:1000]))


def _header(above: list[str], separator: str, width: int) -> tuple[int | None, list[str]]:
    """The line that names most columns that we know; of equals, the nearest."""
    best: tuple[int, int, list[str]] | None = None
    for index in range(max(0, len(above) - _HEADER_REACH), len(above)):
        names = _names(above[index], separator, width)
        known = sum(bool(meaning(name).role) for name in names)
        if sum(map(is_value, names)) > sum(map(bool, names)) / 3 or not any(names):
            continue
        fits = len(names) == width or (len(names) > width and separator != SPACE)
        prose = _COMMENT.match(above[index]) or separator == SPACE or width == 1
        plausible = fits and not (prose and (len(names) > width or index < len(above) - 1))
        plausible = plausible and not re.search(r'[{}"=]|:$', "\n".join(names), re.MULTILINE)
        if plausible or known >= 2 or (known and len(names) == width):
            best = max(best or (0, 0, []), (known, index, names))
    if best is None:
        return None, []
    _, index, names = best
    units = split(above[index + 1], separator) if index + 1 < len(above) else []
    for i, unit in enumerate(units[: len(names)]):
        if meaning(names[i]).role == "time" and meaning(unit).unit_s:
            names[i] += f" ({unit})"
    return index, names


def _names(line: str, separator: str, width: int) -> list[str]:
    comment = _COMMENT.match(line)
    text = line[comment.end() :] if comment and line[comment.end() :][:1] != separator else line
    names = split(text, separator)
    if len(names) != width:  # a sketch's header often has another separator than its rows
        for other in ("\t", ";", ",", *([SPACE] if comment else [])):
            if len(cells := split(text, other)) == width > 1:
                return cells
    if separator == SPACE and len(names) != width:
        names = re.findall(r"\S+(?: [(\[]\S*[)\]])?", text)  # "Time (s) Red IR"
        return names if len(names) == width else []
    return names
