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
from browox.stored import StoredFormat

__all__ = ["Calibration", "load", "retire", "save", "stored_path"]

FORMAT = StoredFormat("browox-calibration", 1, "calibration", "calibrate", largest_mb=1)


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
    with FORMAT.opened(path) as content:
        curve = checked(content["curve"], stored=True)
        return Calibration(curve, str(content["profile"]), dict(content.get("evidence", {})))


def save(calibration: Calibration, path: Path | None = None) -> Path | None:
    """Write a calibration. One that is in its way is kept: returns that one's new name."""
    path = path or stored_path()
    try:
        curve = checked(calibration.curve)
    except ValueError as error:
        raise BrowoxError(f"This is no oximeter's curve ({error}), so it is not kept.") from error
    path.parent.mkdir(parents=True, exist_ok=True)
    content = FORMAT.stamp() | {
        "curve": curve,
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
