"""How far a curve is known to hold, and how low SpO2 may be where it is not."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

from browox.signals.curve import UNCALIBRATED, Curve, describe, spo2_of

__all__ = [
    "UNCHECKED",
    "CurveInUse",
    "Trust",
    "as_low_as",
    "caveat",
    "error_fault",
    "flaw_of",
    "offset_fault",
]

# Liu 2020, Maxim's MAXREFDES117 code, and Maxim's application note 6845.
PUBLISHED: tuple[Curve, ...] = (
    UNCALIBRATED,
    (94.845, 30.354, -45.060),
    (112.6898759, -34.6596622, 1.5958422),
)
HEALTHY_SPO2 = 95.0
LOWEST_SPO2 = 50.0  # the firmware shows nothing lower; one published curve goes on to below 0
RESTING_RATIO = 0.5
OFFSETS = (-8.0, 5.0)  # points; docs/calibration.md gives the source of each limit
MAX_RMS = 3.5  # points: what the FDA's 2013 guidance allows a reflectance oximeter
WORSE_BY = 0.5  # points of held-out RMS error, past which a curve does harm
MAX_BIAS = 2.0  # points: where a curve reads higher than this, it does not count as checked
FLAWS = {
    "forced": "This curve failed its checks and was forced",
    "doubtful": "This curve fails the checks of browox calibrate",
}


@dataclass(frozen=True, slots=True)
class Trust:
    """`checked` is the range of SpO2 in which a reference bore the curve out.

    `flaw` is a key of FLAWS, or empty. A curve with a flaw has no checked range.
    """

    checked: tuple[int, int] | None = None
    flaw: str = ""

    def text(self, curve: Sequence[float]) -> str:
        """As a board and a recording keep it: `110000,-25000,0 72-100`, or `... forced`."""
        verdict = self.flaw or (self.checked and "{}-{}".format(*self.checked))
        return f"{_key(curve)} {verdict}" if verdict else ""

    @classmethod
    def from_text(cls, text: str, curve: Sequence[float]) -> Self:
        """Unchecked unless the text is of this curve, which another program may have replaced."""
        key, _, verdict = text.partition(" ")
        if key != _key(curve):
            return cls()
        if ends := re.fullmatch(r"(\d{2,3})-(\d{2,3})", verdict):
            return cls((int(ends[1]), int(ends[2])))
        return cls(flaw=verdict if verdict in FLAWS else "")


UNCHECKED = Trust()


class CurveInUse(Protocol):
    """A device, the options of an analysis, or a calibration."""

    @property
    def curve(self) -> tuple[float, ...]: ...

    @property
    def trust(self) -> Trust: ...


def as_low_as(spo2: float | None, ratio: float | None, used: CurveInUse) -> float | None:
    """The lowest that a published curve gives, moved by the user's offset, where that matters."""
    if spo2 is None or ratio is None or spo2 >= HEALTHY_SPO2:
        return None
    if (checked := used.trust.checked) and checked[0] <= round(spo2) <= checked[1]:
        return None
    lowest = min(spo2_of(ratio, curve) for curve in PUBLISHED) + _offset(used.curve)
    return float(round(min(max(lowest, LOWEST_SPO2), spo2), 1))


def flaw_of(used: CurveInUse) -> str:
    """Its own flaw. A curve that came without one, as from an older board, may still show one."""
    return used.trust.flaw or ("doubtful" if offset_fault(used.curve) else "")


def caveat(used: CurveInUse) -> str:
    """What must be said beside any number from a curve other than the uncalibrated one."""
    if flaw := flaw_of(used):
        return f"{FLAWS[flaw]}: any value may be wrong, and a low may read too high."
    if checked := used.trust.checked:
        low, high = checked
        where = f"only at {low}" if low == high else f"from {low} to {high}"
        return f"The curve is checked {where} %: below that, a low may read too high."
    return "The curve has no checked range: a low may read too high."


def offset_fault(curve: Sequence[float]) -> str | None:
    """Why no sensor of this kind has this curve, if so."""
    if OFFSETS[0] <= (offset := _offset(curve)) <= OFFSETS[1]:
        return None
    return (
        f"Its offset is {offset:+.1f} points, and sensors of this kind have {OFFSETS[0]:+g} to "
        f"{OFFSETS[1]:+g}. Check that the probe lies flat, that no room light leaks in, and that "
        "the reference's column is its SpO2."
    )


def error_fault(rms: float, rms_before: float) -> str | None:
    """Why this held-out error is too large, if so. `rms_before` is the uncalibrated curve's."""
    if rms > MAX_RMS:
        return (
            f"Its held-out RMS error is {rms:.1f} points, and the limit is {MAX_RMS:g}. The two "
            "oximeters may not have seen the same minutes, or one was disturbed: check the "
            "clocks, and record again at rest."
        )
    if rms > rms_before + WORSE_BY:
        return f"On held-out data it does worse than {describe(UNCALIBRATED)}: record more."
    return None


def _offset(curve: Sequence[float]) -> float:
    """How far the curve lies above the uncalibrated one at rest."""
    c0, c1, c2 = (*curve, 0.0)[:3]
    return float(spo2_of(RESTING_RATIO, (c0, c1, c2)) - spo2_of(RESTING_RATIO))


def _key(curve: Sequence[float]) -> str:
    return ",".join(str(round(1000 * c)) for c in (*curve, 0.0)[:3])
