"""Finds files that hold one colour each of the same recording, such as red.log and ir.log."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TypeVar

from browox.errors import BrowoxError

__all__ = ["NotAPairError", "colour_of", "pair_up"]

Name = TypeVar("Name", bound=str | PathLike[str])

_COLOUR = re.compile(
    r"(?:(?<![a-z])|(?<=raw)|(?<=ppg)|(?<=data))(infrared|red|ir)(?=[^a-z]|$|data|raw|led|val|log)"
)


class NotAPairError(BrowoxError):
    """Two files are named like a pair, but each is a whole recording."""


def _plain(path: Path) -> str:
    """The name in lower case, with an EmotiBit's tags spelled out."""
    return path.name.replace("_PI.csv", "_ir.csv").replace("_PR.csv", "_red.csv").lower()


def colour_of(path: Path) -> str:
    """`red` or `ir`, if the file's name has just one of them; else empty."""
    found = _COLOUR.findall(_plain(path))
    return found[0].replace("infrared", "ir") if len(found) == 1 else ""


def pair_up(paths: Sequence[Name]) -> list[Name | tuple[Name, Name]]:
    """Join files of one folder whose names differ only in the colour; keep the order."""
    inputs: list[Name | tuple[Name, Name]] = []
    waiting: dict[tuple[Path, str, str], tuple[int, Name]] = {}
    for name in paths:
        path = Path(name)
        colour, rest = colour_of(path), _COLOUR.sub("", _plain(path))
        partner = (path.parent, rest, "ir" if colour == "red" else "red")
        if colour and partner in waiting:
            index, first = waiting.pop(partner)
            inputs[index] = (first, name)
        else:
            waiting[path.parent, rest, colour] = (len(inputs), name)
            inputs.append(name)
    return inputs
