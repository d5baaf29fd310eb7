"""Features of the pulses' timing, and of what lies between them."""

from array import array

from browox_firmware.signal.arithmetic import share, spread
from browox_firmware.signal.slopes import SLOPE_ZERO
from browox_firmware.signal.window import Window
from browox_firmware.viper import micropython, ptr16, ptr32


@micropython.viper
def _between(features: ptr32, at: int, slopes: ptr16, centres: ptr32, pulses: int) -> object:
    zero = int(SLOPE_ZERO)
    most = total = tops = 0
    for i in range(pulses - 1):
        k = centres[i]
        last = centres[i + 1]
        while k < last and slopes[k + 1] > slopes[k]:  # a centre is near its top, not on it
            k += 1
        tops += slopes[k] - zero
        while k < last and slopes[k + 1] <= slopes[k]:
            k += 1
        while k < last and slopes[last - 1] > slopes[last]:
            last -= 1
        while k < last and slopes[last - 1] <= slopes[last]:
            last -= 1
        highest = zero
        while k < last:
            if slopes[k] > highest:
                highest = slopes[k]
            k += 1
        total += highest - zero
        if highest - zero > most:
            most = highest - zero
    features[at] = int(share(most * (pulses - 1), tops))
    features[at + 1] = int(share(total, tops))


def jitter(intervals: "array[int]", count: int, usual: int) -> int:
    """The mean change from one interval to the next, against the usual one, in Q12."""
    total = sum([abs(intervals[i] - intervals[i - 1]) for i in range(1, count)])
    changes: int = share(total << 2, usual * (count - 1))
    return changes


def measure(features: "array[int]", at: int, window: Window) -> None:
    """Write their five features from `features[at]`; needs two pulses."""
    n = window.pulse_count - 1
    usual = window.usual_interval
    features[at] = usual
    features[at + 1] = share(spread(window.intervals, n, usual), usual)
    features[at + 2] = share(min(window.intervals[:n]), usual)
    _between(features, at + 3, window.rises, window.centres, n + 1)
