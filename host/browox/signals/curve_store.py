"""The stored calibration: one small, versioned JSON file."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import platformdirs

from browox.errors import BrowoxError
from browox.saving import new_file
from browox.signals.curve import Curve, checked
from browox.signals.curve_trust import FLAWS, MAX_BIAS, UNCHECKED, Trust, error_fault, offset_fault
from browox.stored import StoredFormat

__all__ = ["Calibration", "load", "retire", "save", "stored_path"]

FORMAT = StoredFormat("browox-calibration", 1, "calibration", "calibrate", largest_mb=1)
FEWEST_LOWS = 10  # windows


@dataclass(frozen=True)
class Calibration:
    """A curve, the profile whose R it was fitted to, and how well it did."""

    curve: Curve
    profile: str = "default"
    evidence: Mapping[str, object] = field(default_factory=dict)
    trust: Trust = UNCHECKED
    faults: tuple[str, ...] = ()  # the checks that it failed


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
        evidence = dict(content.get("evidence", {}))
        if "checked" in content:
            trust, faults = _trust(content), tuple(map(str, content["faults"]))
        else:
            trust, faults = _from_evidence(curve, evidence)
        return Calibration(curve, str(content["profile"]), evidence, trust, faults)


def _trust(content: Mapping[str, Any]) -> Trust:
    if content["flaw"]:
        return Trust(flaw=content["flaw"] if content["flaw"] in FLAWS else "doubtful")
    if content["checked"] is None:
        return UNCHECKED
    low, high = map(round, content["checked"])
    return Trust((low, high))


def _from_evidence(curve: Curve, evidence: Mapping[str, Any]) -> tuple[Trust, tuple[str, ...]]:
    """Judge a file from before the checks, as far as its report allows."""
    errors = evidence.get("rms_held_out", 0), evidence.get("rms_before", math.inf)
    found = offset_fault(curve), error_fault(*errors)
    if faults := tuple(filter(None, found)):
        return Trust(flaw="doubtful"), faults
    low, high = evidence.get("reference_min"), evidence.get("reference_max")
    if low is None or high is None:
        return UNCHECKED, ()
    lows = [part for part in evidence.get("held_out", []) if part["name"] == "below 90 %"]
    # A moment's dip is no check, and nor is a stretch that the curve read too high.
    if any(part["windows"] < FEWEST_LOWS or part["bias"] > MAX_BIAS for part in lows):
        low = 90
    return Trust((round(low), round(high))) if low <= high else UNCHECKED, ()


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
        "checked": calibration.trust.checked,
        "flaw": calibration.trust.flaw,
        "faults": calibration.faults,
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
