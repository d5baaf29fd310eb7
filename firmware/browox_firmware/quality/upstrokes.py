"""Compares each pulse with the window's mean pulse, and measures its upstroke in both colours.

The upstroke is the part of a pulse that an irregular heart leaves alone, and where arterial blood
outweighs everything else that moves. So neither the features here nor R assume a steady rhythm.
"""

from array import array

from browox_firmware.signal.arithmetic import median, root, share, spread, words
from browox_firmware.signal.pulses import MOST_PULSES
from browox_firmware.signal.slopes import SLOPE_ZERO
from browox_firmware.signal.window import Window
from browox_firmware.viper import SIGN_SHIFT, const, micropython, ptr16, ptr32

# Places in the mean pulse, in slopes of 20 ms. R is taken early, from the foot to just past the
# steepest point: later the veins fill, and R follows the arteries less.
_STEEPEST = const(12)
_RATIO_FROM = const(0)
_LIKENESS_FROM = const(5)
_PART = const(16)  # slopes in either part
_PULSE = const(31)

_MEAN = words(_PULSE)  # above SLOPE_ZERO, like the slopes
_STARTS = words(MOST_PULSES)
_FIRST = words(MOST_PULSES)  # these two hold a value for each pulse
_SECOND = words(MOST_PULSES)


@micropython.viper
def whole_pulses(centres: ptr32, pulses: int, count: int) -> int:
    """Note the pulses whose upstroke lies inside the window, and return how many."""
    starts = ptr32(_STARTS)
    n = 0
    for i in range(pulses):
        start = centres[i] - _STEEPEST
        if start >= 0 and start + _LIKENESS_FROM + _PART <= count:
            starts[n] = start
            n += 1
    return n


@micropython.viper
def _average(slopes: ptr16, n: int, count: int) -> object:
    starts = ptr32(_STARTS)
    mean = ptr32(_MEAN)
    for j in range(_PULSE):
        if starts[n - 1] + j >= count:
            n -= 1
        total = 0
        i = n
        while i:
            i -= 1
            total += slopes[starts[i] + j]
        mean[j] = total // n


@micropython.viper
def _project(slopes: ptr16, first: int, n: int, heights: ptr32, sizes: ptr32) -> int:
    """Each pulse's part from `first`, less its level: its product with the mean's, and itself.

    Returns the mean's product with itself.
    """
    starts = ptr32(_STARTS)
    mean = ptr32(_MEAN)
    zero = int(SLOPE_ZERO)
    end = first + _PART
    mean_total = mean_size = 0
    for j in range(first, end):
        x = mean[j] - zero
        mean_total += x
        mean_size += x * x
    for i in range(n):
        k = starts[i]
        total = size = height = 0
        j = first
        while j < end:
            x = slopes[k + j] - zero
            total += x
            size += x * x
            height += x * (mean[j] - zero)
            j += 1
        sizes[i] = size - (total * total >> 4)
        heights[i] = height - (total * mean_total >> 4)
    return mean_size - (mean_total * mean_total >> 4)


@micropython.viper
def _compare(features: ptr32, n: int, mean_size: int) -> object:
    """From heights in _FIRST and sizes in _SECOND: two likenesses, and how the heights vary."""
    heights = ptr32(_FIRST)
    likeness = ptr32(_SECOND)
    sign = int(SIGN_SHIFT)
    least = usual = int(median(_FIRST, n))
    total = 0
    for i in range(n):
        height = heights[i] << sign >> sign
        if height < least:
            least = height
        height = int(share(height, mean_size * int(root(likeness[i]))))
        likeness[i] = height
        total += height
    features[0] = total // n
    features[1] = int(median(_SECOND, n))
    features[2] = int(share(int(spread(_FIRST, n, usual)), usual))
    features[3] = int(share(least, usual))


@micropython.viper
def _outline(features: ptr32) -> object:
    """The mean pulse's width, fall, foot and rebound, against its steepest rise."""
    mean = ptr32(_MEAN)
    zero = int(SLOPE_ZERO)
    width = foot = fall = rebound = 0
    for j in range(_LIKENESS_FROM, _PULSE):
        x = mean[j] - zero
        if j < _STEEPEST:
            if x < foot:
                foot = x
        elif x < fall:
            fall = x
        if j < _STEEPEST + 8:
            if x > 0:
                width += x
        elif x > rebound:
            rebound = x
    x = mean[_STEEPEST] - zero
    features[5] = int(share(width, x)) >> 6
    features[6] = int(share(0 - fall, x))
    features[7] = int(share(0 - foot, x))
    features[8] = int(share(rebound, x))


def measure(features: "array[int]", window: Window, n: int) -> "tuple[array[int], array[int]]":
    """Write the features of `n` >= 2 whole pulses. Returns their upstrokes' red and IR heights."""
    ir = window.ir_slopes
    _average(ir, n, window.slope_count)
    _compare(features, n, root(_project(ir, _LIKENESS_FROM, n, _FIRST, _SECOND)))
    _outline(features)
    _project(window.red_slopes, _RATIO_FROM, n, _FIRST, _FIRST)
    _project(ir, _RATIO_FROM, n, _SECOND, _SECOND)
    return _FIRST, _SECOND
