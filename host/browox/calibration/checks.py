"""Why a fitted curve should not be kept. docs/calibration.md gives the source of each limit."""

from collections.abc import Iterator, Sequence

import numpy as np

from browox.calibration.fit import MIN_CORRELATION, MIN_WINDOWS, SLOPES, Fit, correlation, span
from browox.calibration.pairs import Pairs
from browox.signals.curve import UNCALIBRATED
from browox.signals.curve_trust import error_fault, offset_fault

__all__ = ["faults_of"]

RESTING_SPO2 = 94.0
SWAPPED_RATIO = 1.0  # no published curve gives over 87 % here
MOVES = 6.0  # points: two oximeters at rest wander by less


def faults_of(result: Fit, recordings: Sequence[Pairs]) -> list[str]:
    """Each fault with its likely cause and what to try, the most telling first."""
    faults = [f"{pairs.name}: {fault}" for pairs in recordings for fault in _of_recording(pairs)]
    errors = result.overall
    of_curve = offset_fault(result.curve), error_fault(errors.rms, errors.rms_before)
    return [*faults, *filter(None, of_curve)]


def _of_recording(pairs: Pairs) -> Iterator[str]:
    if pairs.clock_fault:
        yield pairs.clock_fault
    if len(pairs.ratio) < MIN_WINDOWS:
        return
    resting = pairs.ratio[pairs.spo2 >= RESTING_SPO2]
    if len(resting) >= MIN_WINDOWS / 2 and (ratio := np.median(resting)) >= SWAPPED_RATIO:
        yield (
            f"R is {ratio:.2f} while the reference shows {RESTING_SPO2:g} % or more, where it "
            f"should be well under {SWAPPED_RATIO:g}. Red and IR look swapped: exchange them with "
            "--columns, or on a board with browox config --swap."
        )
    found = correlation(pairs.ratio, pairs.spo2)
    apart = found > -MIN_CORRELATION
    ratio_span, spo2_span = span(pairs.ratio), span(pairs.spo2)
    if spo2_span >= MOVES and (apart or spo2_span > -SLOPES[0] * ratio_span):
        yield (
            f"The reference moves by {spo2_span:.0f} points and R does not follow (it moves by "
            f"{ratio_span:.2f}, with a correlation of {found:.2f}). The log may be of another "
            "session, or the lag wrong: check the clocks, and try without --lag or with a larger "
            "--max-lag."
        )
    elif -UNCALIBRATED[1] * ratio_span >= MOVES and (apart or spo2_span < -SLOPES[1] * ratio_span):
        yield (
            f"R moves by {ratio_span:.2f} and the reference does not follow (it moves by "
            f"{spo2_span:.0f} points, with a correlation of {found:.2f}). The log may be of "
            "another session, the reference stuck, or the probe loose: check all three."
        )
