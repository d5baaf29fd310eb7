"""The curve that turns R into SpO2."""

from typing import Any

from browox_firmware.reading import DEFAULT_CURVE
from browox_firmware.settings import Settings

__all__ = ["UNCALIBRATED", "Curve", "checked", "describe", "spo2_of"]

Curve = tuple[float, float, float]  # SpO2 = c0 + c1 R + c2 R^2, in %

UNCALIBRATED: Curve = (DEFAULT_CURVE[0] / 1000, DEFAULT_CURVE[1] / 1000, DEFAULT_CURVE[2] / 1000)
MAX_COEFFICIENT = 300.0  # far beyond any oximeter's curve, and safe in the firmware's integers


def spo2_of(ratio: Any, curve: Curve = UNCALIBRATED) -> Any:
    """Of one R or of an array, and not held to 100 %."""
    return curve[0] + (curve[1] + curve[2] * ratio) * ratio


def describe(curve: Curve) -> str:
    """The curve as a formula, such as `104 - 17 R`."""
    terms = [
        f" {'-' if value < 0 else '+'} {abs(value):g} {power}"
        for value, power in zip(curve[1:], ("R", "R^2"), strict=True)
        if value
    ]
    return f"{curve[0]:g}{''.join(terms)}"


def checked(values: Any, stored: bool = False) -> Curve:
    """A curve that the firmware takes too, or ValueError. One that was `stored` need only fall."""
    if not isinstance(values, list | tuple) or len(values) != 3:
        raise ValueError("a curve has three coefficients")
    c0, c1, c2 = (float(value) for value in values)
    if not all(abs(c) <= MAX_COEFFICIENT for c in (c0, c1, c2)):
        raise ValueError(f"a coefficient is beyond {MAX_COEFFICIENT:g}")
    if c1 + 2 * c2 * 0.7 >= 0 or c1 + 2 * c2 * 1.2 >= 0:  # such a curve would hide a real low
        raise ValueError("SpO2 must fall as R rises")
    if not stored:
        Settings().changed({"curve": [round(1000 * c) for c in (c0, c1, c2)]})
    return c0, c1, c2
