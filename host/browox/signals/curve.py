"""The curve that turns R into SpO2."""

import math

__all__ = ["UNCALIBRATED", "Curve", "checked", "describe"]

Curve = tuple[float, float, float]  # SpO2 = c0 + c1 R + c2 R^2, in %

UNCALIBRATED: Curve = (104.0, -17.0, 0.0)  # Liu 2020
MAX_COEFFICIENT = 300.0  # far beyond any oximeter's curve, and safe in the firmware's integers


def describe(curve: Curve) -> str:
    """The curve as a formula, such as `104 - 17 R`."""
    terms = [
        f" {'-' if value < 0 else '+'} {abs(value):g} {power}"
        for value, power in zip(curve[1:], ("R", "R^2"), strict=True)
        if value
    ]
    return f"{curve[0]:g}{''.join(terms)}"


def checked(values: object) -> Curve:
    if not isinstance(values, list | tuple) or len(values) != 3:
        raise ValueError("a curve has three coefficients")
    c0, c1, c2 = (float(value) for value in values)
    if not all(math.isfinite(c) and abs(c) <= MAX_COEFFICIENT for c in (c0, c1, c2)):
        raise ValueError(f"a coefficient is beyond {MAX_COEFFICIENT:g}")
    if c1 + 2 * c2 * 0.7 >= 0 or c1 + 2 * c2 * 1.2 >= 0:  # such a curve would hide a real low
        raise ValueError("SpO2 must fall as R rises")
    return c0, c1, c2
