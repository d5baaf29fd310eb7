"""The default profile's measure of one window: its features, and R."""

from array import array

from browox_firmware.quality import cycle, ratios, rhythm, shape, upstrokes
from browox_firmware.quality.features import (
    CYCLE_AT,
    HISS_AT,
    RHYTHM_AT,
    SCATTER_AT,
    SHAPE_AT,
    SPREAD_AT,
)
from browox_firmware.signal.arithmetic import LARGEST, ONE
from browox_firmware.signal.window import Window

FEWEST_PULSES = 3
_SLOW_INTERVAL = 3200  # 2 s; from here on a third pulse may not fit, and two must do


def _shifted(value: int, bits: int) -> int:
    return value << bits if bits > 0 else value >> -bits


def measure(features: "array[int]", window: Window, one_colour: bool) -> "int | None":
    """Write the features of one window. Returns R in Q10, or None if it has too few pulses."""
    ir, count = window.ir_slopes, window.slope_count
    whole = upstrokes.whole_pulses(window.centres, window.pulse_count, count)
    usual = window.usual_interval
    if whole < FEWEST_PULSES - (usual > _SLOW_INTERVAL):
        return None
    reds, irs = upstrokes.measure(features, window, whole)
    cycle.measure(features, CYCLE_AT, window)
    ratio, spread, scatter = ratios.measure(window, reds, irs, whole, features[HISS_AT])
    features[SPREAD_AT], features[SCATTER_AT] = spread, scatter
    rhythm.measure(features, RHYTHM_AT, window)
    at = SHAPE_AT
    for i, value in enumerate(shape.moments(ir, count)):
        features[at + i] = value
    features[at + 6] = max(-LARGEST, min(LARGEST, features[at] - features[at + 1] * 2 // 5))
    features[at + 7] = shape.repetition(ir, count, (usual + 16) >> 5)
    features[at + 8] = shape.repetition(ir, count, (usual + 32) >> 6)
    features[at + 9] = shape.repetition(ir, count, (usual + 8) >> 4)

    bits = window.red_bits  # each colour's slopes have their own scale
    size, along, skew, roughness, discord = shape.leftover(
        window.red_slopes, ir, count, _shifted(ratio, -bits)
    )
    scale = max(ONE, ratio) >> 4
    pull = abs(ratio - ONE) - abs(ratio + _shifted(along, bits) - ONE)
    features[at + 10] = min(LARGEST, _shifted(size, bits + 6) // scale)
    features[at + 11] = max(-LARGEST, min(LARGEST, (pull << 6) // scale))
    features[at + 12] = skew
    features[at + 13] = roughness
    features[at + 14] = 0 if one_colour else 1
    features[at + 15] = min(LARGEST, _shifted(discord, bits + 6) // (ratios.scale(ratio) >> 4))
    features[at + 17] = shape.repetition(window.rises, count, (usual + 16) >> 5)
    features[at + 18] = rhythm.jitter(window.intervals, window.pulse_count - 1, usual)
    return ratio
