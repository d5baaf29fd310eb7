"""Which curve `--curve` asks for."""

from pathlib import Path

from browox.errors import BrowoxError
from browox.signals.curve import UNCALIBRATED, Curve, checked, describe
from browox.signals.curve_store import load, stored_path

__all__ = ["choose_curve"]


def choose_curve(choice: str | None, profile: str = "default") -> tuple[Curve, str]:
    """The curve that `--curve` asks for, and a sentence that says which it is.

    `choice` is `none`, `stored`, numbers such as `110,-25`, or a calibration file. Without one it
    is the stored curve if that was fitted for `profile`, else the uncalibrated one.
    """
    uncalibrated = f"SpO2 is uncalibrated ({describe(UNCALIBRATED)})"
    if choice == "none":
        return UNCALIBRATED, f"{uncalibrated}."
    if choice and "," in choice and not Path(choice).exists():
        try:
            curve = checked([*map(float, choice.split(",")), *[0.0] * (2 - choice.count(","))])
        except ValueError as error:
            raise BrowoxError(
                f"Cannot use the curve {choice} ({error}): give c0,c1 or c0,c1,c2, as in 110,-25."
            ) from error
        return curve, f"SpO2 = {describe(curve)}, as given."
    path = None if choice in (None, "stored") else Path(str(choice))
    calibration = load(path)
    if calibration is None:
        if choice:
            raise BrowoxError(f"No curve is stored at {stored_path()}: run browox calibrate.")
        return UNCALIBRATED, f"{uncalibrated} and may read too high: see browox calibrate."
    if choice is None and calibration.profile != profile:
        return UNCALIBRATED, (
            f"{uncalibrated}: the stored curve is for the profile {calibration.profile}. "
            "--curve stored uses it all the same."
        )
    return calibration.curve, (
        f"SpO2 = {describe(calibration.curve)}, from {path or stored_path()}. "
        "It holds only for the probe that it was fitted to."
    )
