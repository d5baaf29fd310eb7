"""Large digits, a curve and a trend, made of characters."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

__all__ = ["big", "curve", "trend"]

_GLYPHS = {
    "0": ("█▀█", "█ █", "▀▀▀"),
    "1": ("▀█ ", " █ ", "▀▀▀"),
    "2": ("▀▀█", "█▀▀", "▀▀▀"),
    "3": ("▀▀█", " ▀█", "▀▀▀"),
    "4": ("█ █", "▀▀█", "  ▀"),
    "5": ("█▀▀", "▀▀█", "▀▀▀"),
    "6": ("█▀▀", "█▀█", "▀▀▀"),
    "7": ("▀▀█", "  █", "  ▀"),
    "8": ("█▀█", "█▀█", "▀▀▀"),
    "9": ("█▀█", "▀▀█", "▀▀▀"),
    "-": ("   ", "▀▀▀", "   "),
}
_BRAILLE = 0x2800
_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])  # by row and column
_BARS = "▁▂▃▄▅▆▇█"


def big(number: str) -> str:
    """Three lines."""
    return "\n".join(" ".join(_GLYPHS[digit][row] for digit in number) for row in range(3))


def curve(values: NDArray[np.float64], span: int, width: int, height: int) -> str:
    """`values` in Braille dots, where `span` of them fill the width; the last is at the right."""
    dots = np.zeros((4 * height, 2 * width), dtype=bool)
    columns = len(values) * 2 * width // span
    if columns > 1:
        low, high = np.percentile(values, [1, 99])
        depth = np.clip((high - values) / ((high - low) or 1), 0, 1)
        rows = np.rint(depth * (4 * height - 1)).astype(int)
        edges = np.linspace(0, len(values) - 1, columns + 1).astype(int)
        for column in range(columns):
            part = rows[edges[column] : edges[column + 1] + 1]
            dots[part.min() : part.max() + 1, column - columns] = True
    codes = (dots.reshape(height, 4, width, 2) * _DOTS[:, None, :]).sum(axis=(1, 3))
    return "\n".join("".join(chr(_BRAILLE + c) if c else " " for c in line) for line in codes)


def trend(values: Sequence[float | None], low: float, high: float) -> str:
    """One bar for each value, and a dot where there is none."""
    top = len(_BARS) - 1
    return "".join(
        "·" if v is None else _BARS[min(top, max(0, round(top * (v - low) / (high - low))))]
        for v in values
    )
