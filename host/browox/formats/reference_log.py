"""The log that another oximeter's own program writes."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from browox.errors import BrowoxError
from browox.formats.logs import cells
from browox.formats.logs.dialect import split
from browox.formats.logs.source import read_lines
from browox.formats.names import meaning
from browox.signals.arrays import Floats
from browox.signals.reference import Value

__all__ = ["LogRows", "ReferenceLog", "read_log"]

MAX_MB = 100
HOLD_S = 5.0  # a value stands this long at most: some oximeters log only every 4 s
DAY_S = 86_400

_SPO2 = re.compile(r"s[pa][ _]?[o0][ _]?[2₂]|oxygen|^o2|^sat", re.IGNORECASE)
_NOT_A_VALUE = re.compile(r"remind|alarm|invalid|low|limit|status|event|quality", re.IGNORECASE)
_PULSE = re.compile(r"pulse|heart|bpm|^(pr|hr)\b", re.IGNORECASE)
_TIME = re.compile(r"time|clock|epoch|elapsed|^(t|t_s|t_ms|s|ms|secs?|seconds)\b", re.IGNORECASE)
_CLOCK_PARTS = [
    re.compile(names, re.IGNORECASE)
    for names in (
        "year|yr|y+",
        "month|mon?",
        "day|dd?",
        "hours?|hh?",
        "minutes?|mins?|mm?",
        "seconds?|secs?|ss?",
    )
]
_NAMED_VALUE = re.compile(r"(?<![\w.:])([^\W\d]\w*) ?[=:] ?([^\s,;|]+)")


class LogRows:
    """Finds the header among a log's lines, then reads each line below it.

    Lines such as `20:48:26 SPO2=097% BPM=072` need no header.
    """

    def __init__(self) -> None:
        self.spo2_name: str | None = None
        self.time_name: str | None = None
        self._separator = ","
        self._columns: list[int | None] = []  # SpO2 and pulse
        self._clock: list[int] = []  # one column, or those from the year or hour to the second
        self._named_rows = 0

    @property
    def summary_rows(self) -> int:
        """Those that a header followed, such as `Mean SpO2: 95`: they were no readings."""
        return self._named_rows if self._columns else 0

    def read(self, lines: Iterable[str]) -> Iterator[tuple[str, Value]]:
        """Each row's time as text, and its value."""
        for line in (line.replace("\r", "") for line in lines):
            if self._columns:
                if line.strip():
                    row = dict[int | None, str](enumerate(split(line, self._separator)))
                    spo2, pulse = (row.get(i, "") for i in self._columns)
                    yield _joined([row.get(i, "") for i in self._clock]), _value(spo2, pulse)
            elif not self._try_header(line) and (named := self._named(line)):
                self._named_rows += 1
                yield named

    def _named(self, line: str) -> tuple[str, Value] | None:
        found = list(_NAMED_VALUE.finditer(line))
        clock, spo2, pulse = (_column(p, [m[1] for m in found]) for p in (_TIME, _SPO2, _PULSE))
        if spo2 is None:
            return None
        stamp = line[: found[0].start()].strip(" \t,;|[]->") if clock is None else found[clock][2]
        self.spo2_name = found[spo2][1]
        if cells.is_value(stamp):
            self.time_name = "each line's time" if clock is None else found[clock][1]
        return stamp, _value(found[spo2][2], "" if pulse is None else found[pulse][2])

    def _try_header(self, line: str) -> bool:
        separator = max(",;\t|", key=line.count)
        names = split(line, separator)
        clock, spo2, pulse = (_column(pattern, names) for pattern in (_TIME, _SPO2, _PULSE))
        # A title such as "SpO2 report" stands alone on its line.
        if spo2 is None or (sum(map(bool, names)) == 1 and len(names[spo2]) > len("SpO2 (%)")):
            return False
        if re.search(r"[=:] ?[-\d]", names[spo2]):  # a value with its name
            return False
        if clock is None:
            clock = next((i for i, name in enumerate(names) if "date" in name.lower()), None)
        parts = [i for p in _CLOCK_PARTS for i, name in enumerate(names) if p.fullmatch(name)]
        if len(parts) >= 3 and _CLOCK_PARTS[3].fullmatch(names[parts[-3]]):
            self._clock = parts if len(parts) == len(_CLOCK_PARTS) else parts[-3:]
        else:
            self._clock = [] if clock is None else [clock]
        self._separator, self._columns = separator, [spo2, pulse]
        self.spo2_name = names[spo2]
        self.time_name = ", ".join(names[i] for i in self._clock) or None
        return True


def _column(pattern: re.Pattern[str], names: list[str]) -> int | None:
    fitting = (i for i, n in enumerate(names) if pattern.search(n) and not _NOT_A_VALUE.search(n))
    return next(fitting, None)


def _value(spo2: str, pulse: str) -> Value:
    return Value.checked(cells.lone_number(spo2), cells.lone_number(pulse))


def _joined(parts: list[str]) -> str:
    """A clock that is split over columns, as one time."""
    if len(parts) < 3:
        return "".join(parts)
    *day, hour, minute, second = map(cells.lone_number, parts)
    return f"{'-'.join(f'{n:02g}' for n in day)} {hour:02g}:{minute:02g}:{second:06.3f}".strip()


@dataclass(frozen=True)
class ReferenceLog:
    """A reference's values on a recording's clock; NaN where it had none."""

    t_s: Floats
    spo2: Floats
    note: str  # how it was read and aligned
    fault: str | None = None  # why it has no value within the recording

    def at(self, t_s: Floats) -> Floats:
        """The SpO2 that the reference showed at each time."""
        row = np.searchsorted(self.t_s, t_s, side="right") - 1
        return np.where((row >= 0) & (t_s - self.t_s[row] <= HOLD_S), self.spo2[row], np.nan)


def read_log(
    path: Path, started: datetime | time | None, duration_s: float = math.inf
) -> ReferenceLog:
    """Read a log for a recording, by the wall clock where both have one."""
    reader = LogRows()
    try:
        rows = list(reader.read(read_lines(path, MAX_MB)))
    except BrowoxError as error:
        raise BrowoxError(f"{path}: {error}") from error
    del rows[: reader.summary_rows]
    if reader.spo2_name is None:
        raise BrowoxError(f"{path} has no SpO2 column: give it a header such as time,spo2.")
    spo2 = np.array([value.spo2 for _, value in rows], dtype=float)
    if np.isnan(spo2).all():
        raise BrowoxError(f"{path} has no value from 30 to 100 in its column {reader.spo2_name}.")
    if reader.time_name is None:
        t_s = np.arange(len(rows), dtype=float)
        how = "it has no time column, so one row a second from the recording's start is assumed"
    else:
        t_s, how = _aligned([text for text, _ in rows], reader.time_name, started, duration_s)
    timed = np.flatnonzero(np.isfinite(t_s))
    if not len(timed):
        raise BrowoxError(
            f"Cannot read the times in {path}, such as {rows[0][0]!r}: "
            "use seconds, 14:05:09 or 2026-03-01T14:05:09."
        )
    order = timed[np.argsort(t_s[timed], kind="stable")]
    skipped = f"; {len(rows) - len(timed)} rows without a time skipped" * (len(timed) < len(rows))
    t_s, spo2, fault = t_s[order], spo2[order], None
    if not _within(t_s[np.isfinite(spo2)], duration_s):
        early = t_s[0] < 0
        apart = timedelta(seconds=round(min(abs(t_s[-1] if early else t_s[0]), 1e12)))
        fault = (
            f"{path} has no value within the recording: it {'ends' if early else 'starts'} {apart} "
            f"{'after' if t_s[-1] > 0 else 'before'} the recording's start. It may be of another "
            "session: check the two clocks, or give the log a column of seconds from the start."
        )
    return ReferenceLog(t_s, spo2, f"{path}: SpO2 is {reader.spo2_name}; {how}{skipped}.", fault)


def _within(t_s: Floats, duration_s: float) -> bool:
    return bool(((t_s > -HOLD_S) & (t_s < duration_s)).any())


def _aligned(
    times: list[str], name: str, started: datetime | time | None, duration_s: float
) -> tuple[Floats, str]:
    if not isinstance(started, time):
        return _clock(times, name, started)
    t_s, how = _clock(times, name, datetime.combine(date.today(), started))
    if np.isfinite(t_s).any():
        t_s -= DAY_S * np.round(np.nanmedian(t_s) / DAY_S)
    # Without a date, 00:10:00 may as well be the time since the logger was switched on.
    return (t_s, how) if _within(t_s, duration_s) else _clock(times, name, None)


def _clock(times: list[str], name: str, started: datetime | None) -> tuple[Floats, str]:
    """Seconds since the recording's start, and how they were found."""
    numbers = np.array([cells.lone_number(text) for text in times], dtype=float)
    known = numbers[np.isfinite(numbers)]
    if len(known) > 1 and known.min() > 2e4 and 0 < np.ptp(known) < len(known) / 500:
        # A spreadsheet counts days since 1900.
        seconds, start = _on_its_day(np.round(numbers % 1 * DAY_S, 2), started)
    elif len(known) > len(times) / 2:
        typical = np.nanmedian(numbers)
        if typical > 1e11 or meaning(name).unit_s == 1e-3:
            numbers, typical = numbers / 1000, typical / 1000
        if typical < 1e9:  # too small for Unix time
            return numbers, f"{name} is taken to count from the recording's start"
        seconds, start = numbers, started.timestamp() if started else None
    else:
        seconds = np.array([_iso(text, started) for text in times])
        start = started.timestamp() if started else None
        if np.isfinite(seconds).mean() <= 0.5:
            of_day = [cells.seconds(text) if text.count(":") > 1 else np.nan for text in times]
            seconds, start = _on_its_day(np.array(of_day), started)
    if start is not None:
        return seconds - start, "aligned by the wall clock"
    first = np.nanmin(seconds) if np.isfinite(seconds).any() else 0.0
    return seconds - first, "the recording has no wall clock, so both are taken to start together"


def _iso(text: str, started: datetime | None) -> float:
    try:
        moment = datetime.fromisoformat(text)
        if ":" not in text:
            return math.nan
        if moment.tzinfo is None and started:
            moment = moment.replace(tzinfo=started.tzinfo)
        return moment.timestamp()
    except (ValueError, OverflowError, OSError):
        return math.nan


def _on_its_day(seconds: Floats, started: datetime | None) -> tuple[Floats, float | None]:
    """Times of day, on the day nearest the recording: a date of 03/04 may be March or April."""
    known = np.isfinite(seconds)
    if not known.any():
        return seconds, None
    seconds[known] = np.unwrap(seconds[known], period=DAY_S)
    if started is None:
        return seconds, None
    start = (started - started.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    return seconds, start + DAY_S * round((np.median(seconds[known]) - start) / DAY_S)
