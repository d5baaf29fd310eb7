"""Reads the versioned JSON that users keep: calibrations, bundles and fitted methods."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from browox.errors import BrowoxError

__all__ = ["METHOD_FORMAT", "StoredFormat"]

_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RuntimeError)


@dataclass(frozen=True)
class StoredFormat:
    """`what` is the user's word for such a file, and `command` makes one."""

    name: str
    version: int
    what: str
    command: str
    largest_mb: int

    def stamp(self) -> dict[str, Any]:
        """What a file starts with."""
        return {"format": self.name, "version": self.version}

    def starts(self, path: Path) -> bool:
        """Whether the file starts as one that we wrote."""
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return f'"{self.name}"'.encode() in file.read(200)

    @contextmanager
    def opened(self, path: Path, hook: Callable[[Any], object] | None = None) -> Iterator[Any]:
        """The content. What goes wrong as the block takes it apart is reported as damage."""
        advice = f"a {self.what} is the JSON file that `browox {self.command}` writes."
        if not path.is_file():
            fault = "is not a file" if path.exists() else "does not exist"
            raise BrowoxError(f"{path} {'is a folder' if path.is_dir() else fault}: {advice}")
        if path.stat().st_size > self.largest_mb * 10**6:
            raise BrowoxError(f"{path} is over {self.largest_mb} MB, too large for a {self.what}.")
        try:
            content = json.loads(path.read_bytes(), object_hook=hook)
            if not isinstance(content, dict) or content.get("format") != self.name:
                raise BrowoxError(f"{path} is not a {self.what}: {advice}")
            if content.get("version") != self.version:
                raise BrowoxError(
                    f"{path} has version {content.get('version')!r}, and this browox reads "
                    f"version {self.version}: update browox, or run browox {self.command} again."
                )
            yield content
        except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
            raise BrowoxError(f"{path} is not JSON, or is cut short: {advice}") from error
        except _DAMAGE as error:
            raise BrowoxError(
                f"{path} is damaged ({error}): run browox {self.command} again, or remove the file."
            ) from error


# A method's version also rises when its features change. The full VGG-19 takes 340 MB.
METHOD_FORMAT = StoredFormat("browox-method", 1, "fitted method", "train --method", 2000)
