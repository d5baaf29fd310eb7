"""R, from each pulse's height in red against its height in IR.

The early upstroke is the most arterial part of a pulse, so it comes first. But in a round or faint
pulse it is mostly noise, which also makes R read too healthy. There the whole rise counts instead.
"""

from array import array

from browox_firmware.signal.arithmetic import ONE, median, share, spread, words
from browox_firmware.signal.slopes import SLOPE_ZERO
from browox_firmware.signal.window import Window
from browox_firmware.viper import SIGN_SHIFT, const, micropython, ptr16, ptr32

_SCALE_LEAST = const(717)  # errors count against R, but not against less than 0.7
_STEADY = const(50)  # upstrokes that scatter less than this, in Q10, need no second opinion
_QUIET = const(90)  # under this hiss it is movement that scatters them, and the veins would count
_REACH_MOST = const(20)  # slopes each side of a rise

_RESULTS = words(2)


def scale(ratio: int) -> int:
    """What an error of R is measured against, in Q10."""
    return max(_SCALE_LEAST, ratio)


@micropython.viper
def _whole_rises(
    slopes: ptr16, count: int, times: ptr32, pulses: int, usual: int, out: ptr32
) -> int:
    """The mean level after each upstroke less that before it. Returns how many fit the window."""
    zero = int(SLOPE_ZERO)
    reach = usual // 160 << 1  # 0.4 of an interval
    reach = _REACH_MOST if reach > _REACH_MOST else reach
    n = 0
    for i in range(pulses):
        k = times[i] >> 5
        if k >= reach and k + reach < count:
            total = 0
            j = 1
            while j < reach:
                total += (slopes[k - j] + slopes[k + j] - zero - zero) * (reach - j)
                j += 2
            out[n] = total
            n += 1
    return n


@micropython.viper
def _ratio(ratios: object, heights: ptr32, n: int, red_bits: int) -> int:
    """Turn red heights into ratios, and return R. _RESULTS gets their spread and their scatter."""
    each = ptr32(ratios)
    results = ptr32(_RESULTS)
    sign = int(SIGN_SHIFT)
    for i in range(n):
        red = each[i] << sign >> sign
        ir = heights[i] << sign >> sign
        if red_bits < 0:
            red >>= 0 - red_bits
        else:
            ir >>= red_bits
        each[i] = int(share(red, ir))
    middle = int(median(ratios, n))
    near = middle if middle > int(ONE) else int(ONE)
    results[0] = int(share(int(spread(ratios, n, middle)), near))
    near >>= 3
    whole = middle if middle > _SCALE_LEAST else _SCALE_LEAST
    total = bends = before = step = 0
    for i in range(n):
        red = (each[i] << sign >> sign) - middle
        # A mean of values held near the median: as steady as a mean, and deaf to one bad pulse.
        total += near if red > near else 0 - near if red + near < 0 else red
        if i > 1 or i == n - 1:
            bend = red - before - step
            bend = bend if bend > 0 else 0 - bend
            bends += bend if bend < whole + whole else whole + whole
        step = red - before if i else 0
        before = red
    results[1] = (bends << 9) // (whole * (n - 2 if n > 2 else 1))
    return middle + (total + (n >> 1)) // n


def measure(
    window: Window, reds: "array[int]", irs: "array[int]", n: int, hiss: int
) -> "tuple[int, int, int]":
    """R, its spread and its scatter in Q10, from the heights of `n` upstrokes, which it uses up."""
    ratio = _ratio(reds, irs, n, window.red_bits)
    spread, scatter = _RESULTS
    if scatter > _STEADY and hiss > _QUIET:
        pulses = window.slope_count, window.times, window.pulse_count, window.usual_interval
        _whole_rises(window.red_slopes, *pulses, reds)
        n = _whole_rises(window.ir_slopes, *pulses, irs)
        if n > 2:
            other = _ratio(reds, irs, n, window.red_bits)
            # All of it where it scatters half as much, and the more readily the noisier IR is.
            weight = 512 + (hiss >> 1) - 512 * _RESULTS[1] // scatter
            weight = max(0, min(256, 2 * (hiss - _QUIET), weight))
            # A healthier R counts half: noise in IR can fake that, and it would hide a low.
            ratio += (other - ratio) * weight >> (8 if other > ratio else 9)
            scatter += (_RESULTS[1] - scatter) * weight >> 8
    return ratio, spread, scatter
