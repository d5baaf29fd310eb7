"""Features of the unfiltered IR light, which shows what our filters round off or take out."""

from array import array

from browox_firmware.signal.arithmetic import root, share, words
from browox_firmware.signal.filters import RAW, RING_MASK
from browox_firmware.signal.window import Window
from browox_firmware.viper import SIGN_SHIFT, const, micropython, ptr8, ptr16, ptr32

_POINTS = const(16)
_CYCLES_MOST = const(8)
_STEPS = const(128)  # the newest, which hold a whole cycle of the slowest heart
_COSINE = bytes((128, 123, 109, 88, 64, 40, 19, 5, 0, 5, 19, 40, 64, 88, 109, 123))  # Q6, above 64

_CYCLE = words(_POINTS)


@micropython.viper
def _fold(ring: ptr16, start: int, times: ptr32, first: int, last: int) -> int:
    """Sum the cycles between two pulses into _CYCLE, twice over. Returns their level's bend."""
    cycle = ptr32(_CYCLE)
    mask = int(RING_MASK)
    raw = int(RAW)
    for j in range(_POINTS):
        cycle[j] = 0
    origin = ring[raw + ((start + (times[first] >> 5)) & mask)] - 0x8000
    bends = before = step = drift = 0
    i = first
    while i < last:
        at = (start << 10) + (times[i] << 5)  # in Q10
        interval = times[i + 1] - times[i]
        level = j = 0
        while j < 2 * _POINTS:
            x = (ring[raw + (at >> 10 & mask)] - origin) & 0xFFFF
            y = (ring[raw + (((at >> 10) + 1) & mask)] - origin) & 0xFFFF
            x += (y - x) * (at & 1023) >> 10
            cycle[j >> 1] += x
            level += x
            at += interval
            j += 1
        if i == first:
            drift = level
        elif i > first + 1:
            x = level - before - step
            bends += x if x > 0 else 0 - x
        step = level - before
        before = level
        i += 1
    # The level's drift is taken out, so that the cycle closes.
    if last > first + 1:
        drift = (before - drift) * (last - first) // (last - first - 1) >> 4
        for j in range(_POINTS):
            cycle[j] -= drift * j >> 4
    return bends // (last - first - 2) if last > first + 2 else 0


@micropython.viper
def _outline(features: ptr32, at: int) -> int:
    """Write how bowed, slanted and pointed _CYCLE is. Returns its height."""
    cycle = ptr32(_CYCLE)
    cosine = ptr8(_COSINE)
    sign = int(SIGN_SHIFT)
    top = foot = 0
    for j in range(_POINTS):
        if (cycle[j] - cycle[top]) << sign > 0:
            top = j
        if (cycle[j] - cycle[foot]) << sign < 0:
            foot = j
    least = cycle[foot]
    height = ((cycle[top] - least) << sign >> sign) + 1
    for j in range(_POINTS):
        cycle[j] = (((cycle[j] - least) << sign >> sign) << 10) // height
    # The longer flank without its corners, against the straight line between its ends
    first = top + 1
    length = (foot - top) & 15
    if length < 8:
        first = foot + 1
        length = 16 - length
    length -= 2
    x = cycle[first & 15]
    y = cycle[(first + length) & 15] - x
    bow = 0
    for j in range(1, length):
        off = (cycle[(first + j) & 15] - x) * length - y * j
        bow += off if off > 0 else 0 - off
    features[at] = (bow << 2) // (length * (length - 1))
    cos1 = sin1 = cos2 = sin2 = 0  # the first two harmonics, within +-2^18
    for j in range(_POINTS):
        x = cycle[j] >> 1
        cos1 += x * (cosine[j] - 64)
        sin1 += x * (cosine[(j + 12) & 15] - 64)
        cos2 += x * (cosine[(j + j) & 15] - 64)
        sin2 += x * (cosine[(j + j + 12) & 15] - 64)
    size = (int(root((cos1 >> 4) * (cos1 >> 4) + (sin1 >> 4) * (sin1 >> 4))) + 1) << 4
    cos1 = (cos1 << 8) // size
    sin1 = (sin1 << 8) // size
    x = (cos1 * cos1 - sin1 * sin1) >> 8  # twice the first one's angle
    y = cos1 * sin1 >> 7
    features[at + 1] = int(share((cos2 * y - sin2 * x) >> 8, size))
    features[at + 2] = int(share((cos2 * x + sin2 * y) >> 8, size))
    return height


@micropython.viper
def _edges(features: ptr32, at: int, ring: ptr16, end: int, height_q4: int) -> object:
    mask = int(RING_MASK)
    raw = int(RAW)
    k = end - _STEPS
    before = ring[raw + ((k - 1) & mask)]
    step = ((before - ring[raw + ((k - 2) & mask)] + 0x8000) & 0xFFFF) - 0x8000
    steepest = sharpest = bends = 0
    while k < end:
        x = ring[raw + (k & mask)]
        bend = step
        step = ((x - before + 0x8000) & 0xFFFF) - 0x8000
        before = x
        x = step if step > 0 else 0 - step
        if x > steepest:
            steepest = x
        x = step - bend if step > bend else bend - step
        if x > sharpest:
            sharpest = x
        bends += x
        k += 1
    features[at] = int(share(steepest << 4, height_q4))
    features[at + 1] = int(share(bends >> 1, height_q4))
    features[at + 2] = int(share(sharpest << 3, bends + _STEPS))


def measure(features: "array[int]", at: int, window: Window) -> None:
    """Write their seven features from `features[at]`; needs two pulses."""
    ring, last = window.channel.ir_ring, window.pulse_count - 1
    cycles = min(last, _CYCLES_MOST)
    bend = _fold(ring, window.start, window.times, last - cycles, last)
    height_q4 = (_outline(features, at + 4) << 3) // cycles
    _edges(features, at, ring, window.now >> 1, height_q4)
    features[at + 3] = share(bend << 1, height_q4)
