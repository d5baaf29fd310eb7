"""What passes between the readers' stages."""

from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["Draft", "Hints", "RawTrack"]


@dataclass(frozen=True)
class Hints:
    """What the caller knows about a file, and whether it wants the other columns."""

    rate_hz: float | None = None
    columns: list[str] = field(default_factory=list)
    bits: int | None = None
    extras: bool = True


@dataclass
class RawTrack:
    """Samples as stored. `role` is ppg, light or empty for one colour; guessed or empty for two."""

    rate_hz: float
    ir: NDArray[np.float32]
    red: NDArray[np.float32] | None = None
    role: str = ""


@dataclass
class Draft:
    """A file's contents before its counts are mended."""

    tracks: list[RawTrack]
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    markers: list[tuple[float, str]] = field(default_factory=list)
    started: datetime | time | None = None
    exchange: str = ""  # how to read it with red and IR the other way round
