"""The stored calibration: one small, versioned JSON file."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import platformdirs

from browox.errors import BrowoxError
from browox.saving import new_file
from browox.signals.curve import Curve, checked

__all__ = ["Calibration", "load", "retire", "save", "stored_path"]

FORMAT = "browox-calibration"
VERSION = 1
MAX_BYTES = 1 << 20


@dataclass(frozen=True)
class Calibration:
    """A curve, the profile whose R it was fitted to, and how well it did."""

    curve: Curve
    profile: str = "default"
    evidence: Mapping[str, object] = field(default_factory=dict)


def stored_path() -> Path:
    """Where `calibrate` keeps the curve: in $BROWOX_HOME, else the user's settings folder."""
    home = os.environ.get("BROWOX_HOME") or platformdirs.user_config_dir("browox", appauthor=False)
    return Path(home) / "calibration.json"


def load(path: Path | None = None) -> Calibration | None:
    """Read a calibration file. Without a path: the stored one, or None if there is none."""
    if path is None:
        path = stored_path()
        if not path.exists():
            return None
    with path.open("rb") as file:
        text = file.read(MAX_BYTES)
    try:
        content = json.loads(text)
        if content["format"] != FORMAT:
            raise ValueError("it is another kind of file")
        if content["version"] != VERSION:
            raise BrowoxError(
                f"{path} is a calibration of version {content['version']}, and this browox reads "
                f"version {VERSION}: update browox."
            )
        return Calibration(
            checked(content["curve"]), str(content["profile"]), dict(content.get("evidence", {}))
        )
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise BrowoxError(
            f"{path} is not a usable calibration ({error}): "
            "run browox calibrate again, or remove the file."
        ) from error


def save(calibration: Calibration, path: Path | None = None) -> Path | None:
    """Write a calibration. One that is in its way is kept: returns that one's new name."""
    path = path or stored_path()
    path.parent.mkdir(parents=True, exist_ok=True)
    content = {
        "format": FORMAT,
        "version": VERSION,
        "curve": checked(calibration.curve),
        "profile": calibration.profile,
        "evidence": dict(calibration.evidence),
    }
    with new_file(path, overwrite=True) as draft:
        draft.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
        kept = retire(path)
    return kept


def retire(path: Path | None = None) -> Path | None:
    """Put a calibration out of use under a numbered name, and return that name."""
    path = path or stored_path()
    if not path.exists():
        return None
    names = (path.with_name(f"{path.stem}.{number}{path.suffix}") for number in count(1))
    return path.rename(next(name for name in names if not name.exists()))
