"""When a log's first sample was taken, where its clock column says so."""

import re
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta

__all__ = ["wall_clock"]

DAY_S = 86_400
SET_SINCE = 2010  # a clock that was never set starts in 1970 or 2000
NEAR_S = 60
_UNIX_S = (1.3e9, 3e9)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+]\d\d:?\d\d)?")


def wall_clock(first_s: float, is_time: bool, head: str) -> datetime | time | None:
    """`first_s` is the column's first value. Times have lost their date, which `head` still has."""
    if not is_time:
        unix = _UNIX_S[0] < first_s < _UNIX_S[1]
        return datetime.fromtimestamp(first_s).astimezone() if unix else None
    for text in _ISO.findall(head[:20_000]):
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(text)
            for clock in (moment.replace(tzinfo=UTC), moment.replace(tzinfo=moment.tzinfo or UTC)):
                off_s = (first_s - clock.timestamp() + DAY_S / 2) % DAY_S - DAY_S / 2
                if abs(off_s) < NEAR_S:
                    if moment.year < SET_SINCE:
                        return None
                    moment += timedelta(seconds=round(off_s, 3))
                    # UTC says nothing of the zone that another device's clock was set to.
                    return moment.astimezone() if moment.tzinfo == UTC else moment
    return (datetime.min + timedelta(seconds=first_s % DAY_S)).time()
