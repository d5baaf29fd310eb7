"""Text whose lines hold series of samples: turned into columns where that is safe, or refused."""

import re
from dataclasses import replace

import numpy as np

from browox.errors import BrowoxError
from browox.formats.logs.cells import is_value
from browox.formats.logs.source import Text

__all__ = ["by_sample"]

MOST_SIGNALS = 8
WHOLE_SERIES = 130  # numbers, as 7 s hold at the lowest rate
SHORT_SERIES = 12  # bright numbers in a row, each within NEAR of the one before
NEAR = 0.02

_LIST_IN_A_CELL = re.compile(
    r"""(?:^|[,;\t])"[^"\n]*\[[^"\n\]]*\n(?:[^"\n]*\d[^"\n]*\n){3}""", re.M
)
_COLOURS = re.compile(r"\bred\b.*\bir\b|\bir\b.*\bred\b", re.IGNORECASE)
_NEEDED = ", and browox needs a row for each sample, with a column for each colour."


def by_sample(text: Text, insist: bool) -> Text:
    """The text with a line for each sample. MATLAB and `print(list)` write one for each signal.

    With `insist`, a wide row is taken for one sample, however much it looks like a series.
    """
    lines = [line for line in text.head.split("\n", 400)[:400] if line.strip()]
    if _LIST_IN_A_CELL.search("\n".join(line[:1000] for line in lines[:50])):
        raise BrowoxError(f"its cells are quoted lists over many lines{_NEEDED}")
    rows = [row for line in lines[:100] if (row := _whole_series(line))]
    if 0 < len(rows) <= MOST_SIGNALS and len(lines) < 100 and text.share == 1:
        # Under a header, a row is a capture with its colours end to end.
        headed = any(_COLOURS.search(line[:1000]) and not _whole_series(line) for line in lines)
        if not (headed and is_value(rows[0][0])):
            return replace(text, head="\n".join(map("\t".join, zip(*rows, strict=False))))
    later = lines[len(lines) // 2 :][:20]
    if not insist and sum(map(_holds_light_in_a_row, later)) > len(later) / 2:
        raise BrowoxError(f"each of its rows holds a whole series{_NEEDED}")
    return text


def _whole_series(line: str) -> list[str]:
    """The words of a line that is one long series of numbers, perhaps after its name; else none."""
    words = re.findall(r"[^\s,;|\[\]\":=]+", line)
    return words if len(words) > WHOLE_SERIES and all(map(is_value, words[5:WHOLE_SERIES])) else []


def _holds_light_in_a_row(line: str) -> bool:
    numbers = np.array(re.findall(r"[0-9]{1,12}(?:\.[0-9]+)?", line[:4000]), dtype=float)
    near = (np.abs(np.diff(numbers)) < NEAR * numbers[1:]) & (numbers[1:] > 1000)
    return bytes([1] * SHORT_SERIES) in near.tobytes() or bool(_whole_series(line))
