"""A window's derivative at 50 Hz, without drift and scaled to ten bits."""

from browox_firmware.signal.filters import RING_MASK, STEP_ZERO
from browox_firmware.viper import const, micropython, ptr16

MOST_SLOPES = const(349)
SLOPE_ZERO = const(1024)  # slopes lie within +-1024 and are stored above this, without a sign
_AROUND = const(16)  # steps each side, whose mean is taken as drift
_REACH = const(3)  # slopes each side that `smooth` averages
_ONE_SEVENTH_Q10 = const(146)


@micropython.viper
def differentiate(ring: ptr16, at: int, slopes: ptr16, count: int) -> int:
    """Scale `count` steps from `at` into `slopes`. Returns the bits dropped from Q25.

    Breathing can move the baseline more than the pulse does, so the drift is taken off.
    """
    mask = int(RING_MASK)
    zero = int(STEP_ZERO)
    sizes = drift = 0
    k = (count + 1) >> 1
    while k:
        k -= 1
        x = ring[(k + k + at) & mask] - zero
        sizes = (x >> 31 ^ x) | sizes
    dropped = 0
    while sizes >> dropped >= 32:
        dropped += 1
    for k in range(2 * _AROUND):
        drift += ring[(at + k) & mask]
    inner = count - _AROUND - 1
    middle = int(SLOPE_ZERO)
    k = 0
    while count:
        count -= 1
        if not ((k - _AROUND) | (inner - k)) >> 31:
            drift = ring[(at + _AROUND) & mask] - ring[(at - _AROUND) & mask] + drift
        x = (((ring[at & mask] << 5) - drift) >> dropped) + middle
        if x >> 11:
            x = 0 if x < 0 else 2047
        slopes[k] = x
        at += 1
        k += 1
    return dropped


@micropython.viper
def smooth(slopes: ptr16, k: int, rises: ptr16) -> object:
    """Average `k` slopes over an upstroke's length, which favours pulses over noise."""
    last = k - 1
    total = slopes[last] * (_REACH + 2) + slopes[last - 1] + slopes[last - 2]
    while k:
        k -= 1
        total += slopes[k - _REACH if k > _REACH else 0]
        total -= slopes[k + _REACH + 1 if k + _REACH < last else last]
        rises[k] = (total * _ONE_SEVENTH_Q10 >> 10) + 2  # 2 makes up for the rounded seventh
