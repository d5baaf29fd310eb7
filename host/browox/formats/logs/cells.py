"""Numbers and times of day, however a spreadsheet or a locale spelled them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto

__all__ = ["Kind", "is_value", "kinds", "lone_number", "number", "seconds"]

_SPACES = re.compile("[ '’](?=\\d{3}(?!\\d))")  # between thousands; NFKC makes all spaces plain
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_POINT = re.compile(rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:,\d{{3}})+|\d+)(?:\.\d*)?|\.\d+){_EXPONENT}")
_COMMA = re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:\.\d{{3}})+|\d+)(?:,\d+)?{_EXPONENT}")
_TIME = re.compile(
    r"(?:\d[\w./-]{5,10},?[ T_]+|\d\d? \w{3,9} \d{4},? |\w{3,9} (?:\w{3} +)?\d\d?,? (?:\d{4},? )?)?"
    r"(?:(\d\d?):)?(\d\d?):(\d\d)(?:([.,:])(\d{1,9}))?"
    r" ?([AP]M)?(?: ?(?:Z|UTC|GMT|[-+]\d\d:?\d\d|\d{4}))*"
    r"(?:,? (?:[a-z]{3,9} \d\d?,? \d{4}|\d\d? [a-z]{3,9} \d{4}|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}))?",
    re.IGNORECASE,
)
_LOST = re.compile(r"[-+]?(?:nan|inf(?:inity)?)|n/?a|null|none|#[A-Z/0]+[!?]?", re.IGNORECASE)
_UNIT = re.compile(r"(?<=\d) ?(?:[mμu]?s|%)$")


class Kind(Enum):
    """What a column holds."""

    POINT = auto()  # 1,234.5
    COMMA = auto()  # 1.234,5
    TIME = auto()  # a time of day, with or without its date
    TEXT = auto()


def _plain(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return _UNIT.sub("", _SPACES.sub("", cell.strip().lstrip("'")))


def is_value(cell: str) -> bool:
    """Whether the cell is a number in some locale, a time, or a word for none."""
    plain = _plain(cell)
    if _POINT.fullmatch(plain) or _COMMA.fullmatch(plain):
        return True
    return bool(_LOST.fullmatch(plain) or _TIME.fullmatch(cell.strip()))


def number(cell: str, kind: Kind) -> float:
    """The cell's value: infinity where it says none (a lost sample), NaN for other text."""
    plain = _plain(cell)
    if kind is Kind.COMMA and _COMMA.fullmatch(plain):
        return float(plain.replace(".", "").replace(",", "."))
    if _POINT.fullmatch(plain):
        return float(plain.replace(",", ""))
    return math.inf if _LOST.fullmatch(plain) else math.nan


def lone_number(cell: str) -> float:
    """The value of a cell whose column has no thousands to mark, or NaN."""
    value = number(cell.replace(",", "."), Kind.POINT)
    return value if math.isfinite(value) else math.nan


def seconds(cell: str) -> float:
    """Seconds since midnight. The date is left out, so 01/02 needs no guess at the month."""
    match = _TIME.fullmatch(cell.strip())
    if not match:
        return math.nan
    hours, minutes, whole, mark, fraction, half = match.groups()
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + (12 if half.upper() == "PM" else 0)
    if mark == ":":  # 12:00:01:5 counts milliseconds
        fraction = fraction.zfill(3)
    return hour * 3600 + int(minutes) * 60 + float(f"{whole}.{fraction or 0}")


def kinds(columns: Sequence[Sequence[str]]) -> list[Kind]:
    """The kind of each column, from some of its cells. Where 1,234 fits both, the others decide."""
    found = [_kind([cell.strip() for cell in cells if cell.strip()]) for cells in columns]
    usual = Kind.COMMA if Kind.COMMA in found and Kind.POINT not in found else Kind.POINT
    return [kind or usual for kind in found]


def _kind(cells: list[str]) -> Kind | None:
    if sum(map(is_value, cells)) < len(cells) / 2:
        return Kind.TEXT
    if sum(bool(_TIME.fullmatch(cell)) for cell in cells) > len(cells) / 2:
        return Kind.TIME
    plain = [_plain(cell) for cell in cells]
    lead = sum(bool(_POINT.fullmatch(c)) - bool(_COMMA.fullmatch(c)) for c in plain)
    if lead == 0:
        return None
    return Kind.POINT if lead > 0 else Kind.COMMA
