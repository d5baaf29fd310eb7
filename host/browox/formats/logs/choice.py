"""What the user said with `--columns`."""

from collections.abc import Sequence

from browox.errors import BrowoxError
from browox.formats.logs.table import Table
from browox.formats.names import LIGHTS, canonical, meaning

__all__ = ["IGNORED", "chosen_names", "renamed", "split_choice"]

IGNORED = "_"
_IGNORING = ("", "skip", "ignore", "x", "none")


def split_choice(columns: str | Sequence[str] | None) -> list[str]:
    """The words of `--columns`, from its text or from a list."""
    words = columns.split(",") if isinstance(columns, str) else columns or ()
    return [word.strip() for word in words] if any(words) else []


def chosen_names(words: list[str]) -> set[str]:
    """The canonical names of the file's own columns that the words may pick as light."""
    pairs = [word.rpartition("=") for word in words]
    return {canonical(name) for role, _, name in pairs if not role or meaning(role).role in LIGHTS}


def renamed(table: Table, words: list[str], lights: list[int]) -> dict[int, str]:
    """The new name of each column that the words speak of.

    `lights` are the columns that look like light, for words that name nothing else.
    """
    width = len(table.names) - table.stamped
    if any("=" in word for word in words):
        pairs = [word.partition("=") for word in words]
        return {_find(table, name if mark else role): role for role, mark, name in pairs}
    own = [canonical(name) for name in table.names]
    roles = [meaning(word).role for word in words]
    plain = [canonical(word) in LIGHTS for word in words]
    if all(canonical(word) and canonical(word) in own for word in words):
        picked = {_find(table, word): word for word in words}
        unknown = [c for c, w in picked.items() if meaning(w).role not in ("time", "sensor")]
        if len(unknown) == 2 and not {"red", "ir"} <= set(roles):  # as in PPG3,PPG2
            return picked | dict(zip(unknown, ("red", "ir"), strict=True))
        if len(unknown) == 1 and not {"red", "ir"} & set(roles):
            return picked | {unknown[0]: "ppg"}
        if len(words) < width and [canonical(word) for word in words] != ["ir", "red"]:
            return picked
    if len(words) < width and all(plain) and len(lights) == len(words):
        return dict(zip(lights, words, strict=True))
    if len(words) > width:
        raise BrowoxError(f"--columns names {len(words)} columns, but the file has {width}.")
    if not any(role in LIGHTS for role in roles):
        raise BrowoxError(f"--columns names no red, ir or ppg column{_listing(table)}.")
    return {i: IGNORED if canonical(word) in _IGNORING else word for i, word in enumerate(words)}


def _find(table: Table, name: str) -> int:
    own = [canonical(name) for name in table.names]
    if canonical(name) and canonical(name) in own:
        return own.index(canonical(name))
    if name.strip().isdecimal() and 1 <= int(name) <= len(own):
        return int(name) - 1
    raise BrowoxError(f"--columns: there is no column '{name}'{_listing(table)}.")


def _listing(table: Table) -> str:
    names = ", ".join(name for name in table.names if name)
    return f"; the file has {names}" if names else f"; count them from 1 to {len(table.names)}"
