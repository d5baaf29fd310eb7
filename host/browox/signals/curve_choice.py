"""Which curve `--curve` asks for."""

from pathlib import Path
from typing import NamedTuple

from browox.errors import BrowoxError
from browox.signals.curve import UNCALIBRATED, Curve, checked, describe
from browox.signals.curve_store import Calibration, load, stored_path
from browox.signals.curve_trust import UNCHECKED, Trust, caveat

__all__ = ["Chosen", "choose_curve"]


class Chosen(NamedTuple):
    """`note` says which curve it is, and how far it holds."""

    curve: Curve
    note: str
    trust: Trust = UNCHECKED


def choose_curve(choice: str | None, profile: str = "default") -> Chosen:
    """The curve that `--curve` asks for.

    `choice` is `none`, `stored`, numbers such as `110,-25`, or a calibration file. Without one it
    is the stored curve if that was fitted for `profile`, else the uncalibrated one.
    """
    uncalibrated = f"SpO2 is uncalibrated ({describe(UNCALIBRATED)}) and may read too high"
    if choice == "none":
        return Chosen(UNCALIBRATED, f"{uncalibrated}.")
    if choice and "," in choice and not Path(choice).exists():
        try:
            curve = checked([*map(float, choice.split(",")), *[0.0] * (2 - choice.count(","))])
        except ValueError as error:
            raise BrowoxError(
                f"Cannot use the curve {choice} ({error}): give c0,c1 or c0,c1,c2, as in 110,-25."
            ) from error
        return Chosen(curve, f"SpO2 = {describe(curve)}, as given. {caveat(Calibration(curve))}")
    path = None if choice in (None, "stored") else Path(str(choice))
    calibration = load(path)
    if calibration is None:
        if choice:
            raise BrowoxError(f"No curve is stored at {stored_path()}: run browox calibrate.")
        return Chosen(UNCALIBRATED, f"{uncalibrated}: see browox calibrate.")
    if choice is None and calibration.profile != profile:
        return Chosen(
            UNCALIBRATED,
            f"{uncalibrated}: the stored curve is for the profile {calibration.profile}. "
            "--curve stored uses it all the same.",
        )
    sentences = [
        f"SpO2 = {describe(calibration.curve)}, from {path or stored_path()}.",
        "It holds only for the probe that it was fitted to.",
        caveat(calibration),
        *calibration.faults[:1],
    ]
    return Chosen(calibration.curve, " ".join(sentences), calibration.trust)
