"""Serial-monitor text, one line at a time, from a file or from a live port."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from browox.formats.names import meaning

__all__ = ["MAX_LINE", "LineParser", "Sample", "named_values", "unwrap"]

MAX_LINE = 4096  # characters; longer lines are noise, and are not searched

_NUMBER = r"[-+]?\d++(?:\.\d*+)?(?:[eE][-+]?\d+)?"
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
# Arduino's "12:00:01.123 -> ", PlatformIO's "12:00:01.123 > ", and "[2025-01-31 12:00:01] ".
_STAMP = re.compile(
    r"\s*[\[(]?(?:\d{2,4}[-/.]\d\d[-/.]\d{2,4}[ T])?(\d\d?):(\d\d):(\d\d)(?:[.,:](\d{1,9}))?"
    r"(?:[\])]:?|\s*->|\s+>(?=\s)|\s+-(?=\s)|:(?=\s))\s*"
)
_ESP_IDF_STAMP = re.compile(r"\s*[IWEDV] \((\d+)\) [^:]*:\s*")
_LOG_LEVEL = re.compile(r"->|=>|^\w+> |<[A-Za-z]+>")  # as in Zephyr's and Nordic's "<info>"
_TELEPLOT = re.compile(rf">([^:>]+):(?:({_NUMBER}):)?({_NUMBER})(?:§[^|]*)?(?:\|\w*)?")
# A number that runs straight into a letter or a ">" was torn by another line.
_PAIR = re.compile(
    rf"(?<![\w.])([^\W\d][\w()]{{0,40}}(?: [^\W\d][\w()]{{0,40}})?)[\"']?\s*[=:\[]\s*[\"']?"
    rf"({_NUMBER})(?:[mu]?s\b)?(?![\w.>:])"
)
_SPACED_PAIR = re.compile(rf"(?<![\w.])([^\W\d]\w{{0,40}})[ \t,]+({_NUMBER})(?![\w.>:])")
_ROW = rf"{_NUMBER}(?:[\s,;|]+{_NUMBER})++"
_BARE = re.compile(rf"(?:{_ROW}|{_NUMBER})[\s,;|]*")
_BYTES = re.compile(r"b'(.*?)(?:\\r)?(?:\\n)?'")  # print(port.readline())
_WRAPPED_ROW = re.compile(rf"[\[(<{{]\s*({_ROW})\s*[\])>}}],?|\$?[A-Za-z]+\s*[:=]\s*({_ROW})")


def unwrap(line: str) -> tuple[float | None, str]:
    """The time in seconds that a terminal or logger put before the line, and what was printed."""
    if "\x1b" in line:
        line = _COLOUR_CODE.sub("", line)
    time_s = None
    if match := _STAMP.match(line):
        hours, minutes, seconds, fraction = match.groups()
        time_s = int(hours) * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction or 0}")
    elif match := _ESP_IDF_STAMP.match(line):
        time_s = float(match[1]) / 1000
    text = line[match.end() if match else 0 :].strip()
    if match := _BYTES.fullmatch(text):
        text = match[1].replace("\\t", "\t")
    if match := _WRAPPED_ROW.fullmatch(text):
        text = match[1] or match[2]
    return time_s, text


def named_values(text: str) -> dict[str, float]:
    """The values of `red=1, ir=2`, `R[1] IR[2]`, `{"red": 1}`, `RED 1 IR 2` or `>ir:2`."""
    if len(text) > MAX_LINE:
        return {}
    if match := _TELEPLOT.fullmatch(text):
        name, time_ms, value = match.groups()
        return {name: float(value)} | ({"time_ms": float(time_ms)} if time_ms else {})
    if text.startswith("#") or ">" in _LOG_LEVEL.sub("", text[1:]):
        return {}
    pairs = _PAIR.findall(text) or _SPACED_PAIR.findall(text)
    return {name: float(value) for name, value in pairs}


@dataclass(frozen=True, slots=True)
class Sample:
    """Both colours, as printed."""

    red: float
    ir: float


class LineParser:
    """Turns a sketch's lines into samples, whether the colours share a line or take turns.

    `columns` names the numbers of a line that has no names, as `--columns` does. Without it the
    first two are red and IR, and `assumed_order` becomes true.
    """

    def __init__(self, columns: str | Sequence[str] | None = None) -> None:
        self.skipped = 0  # lines that were not empty and held no light
        self.assumed_order = False
        self._columns = columns.split(",") if isinstance(columns, str) else columns
        self._named = False
        self._waiting: dict[str, float] = {}

    def feed(self, line: str) -> Sample | None:
        """Take one line; give a sample once both colours have come."""
        _, text = unwrap(line)
        found: dict[str, float] = {}
        values = self._values(text)
        for name in sorted(values, key=lambda name: meaning(name).doubtful):
            if (role := meaning(name).role) in ("red", "ir"):
                found.setdefault(role, values[name])
        self.skipped += bool(text) and not found
        self._waiting |= found
        if len(self._waiting) < 2:
            return None
        self._named |= not _BARE.fullmatch(text)
        return Sample(self._waiting.pop("red"), self._waiting.pop("ir"))

    def _values(self, text: str) -> dict[str, float]:
        if len(text) > MAX_LINE or not _BARE.fullmatch(text):
            return named_values(text)
        numbers = [float(number) for number in re.findall(_NUMBER, text)]
        columns = self._columns or ("red", "ir")
        if self._named or len(numbers) < len(columns):
            return {}
        self.assumed_order = not self._columns
        return dict(zip(columns, numbers, strict=False))
