"""The last 7 s of one channel, with its pulses found."""

from array import array

from browox_firmware.signal import pulses
from browox_firmware.signal.arithmetic import halves, median, words
from browox_firmware.signal.channel import Channel
from browox_firmware.signal.filters import FILLED, HEAD, HISTORY, RING_MASK, STEP_ZERO
from browox_firmware.signal.slopes import MOST_SLOPES, SLOPE_ZERO, differentiate, smooth
from browox_firmware.viper import const, micropython, ptr16, ptr32

SAMPLES = const(700)
FEWEST_SAMPLES = const(680)  # a slow sensor clock need not cost a second


class Window:
    """Work space that every channel uses in turn. Slope 0 is step `start` of the channel's ring."""

    def __init__(self) -> None:
        self.channel: Channel = None  # type: ignore[assignment]  # until `load`
        self.ir_slopes = halves(MOST_SLOPES)
        self.red_slopes = halves(MOST_SLOPES)
        self.rises = halves(MOST_SLOPES)  # the IR slopes, smoothed for finding pulses
        self.centres = words(pulses.MOST_PULSES)  # of the upstrokes, as indices of slopes
        self.times = words(pulses.MOST_PULSES)  # of the smoothed upstrokes, in 1/32 slope
        self.intervals = words(pulses.MOST_PULSES)  # between them, which is 1/16 sample
        self._heights = words(pulses.MOST_PULSES)
        self.now = 0  # the number of the next sample; step i of the ring ends at sample 2i + 1
        self.start = self.slope_count = self.pulse_count = self.usual_interval = 0
        self.ir_bits = 0  # how many were dropped from IR's slopes
        self.red_bits = 0  # how many more from red's

    def load(self, channel: Channel) -> None:
        """Take the window of a channel that has at least FEWEST_SAMPLES."""
        self.channel = channel
        self.now = channel.ir[HEAD] + HISTORY
        self.slope_count = count = (min(SAMPLES, channel.ir[FILLED], channel.red[FILLED]) >> 1) - 1
        self.start = start = (self.now >> 1) - count
        self.ir_bits = bits = differentiate(channel.ir_ring, start, self.ir_slopes, count)
        self.red_bits = differentiate(channel.red_ring, start, self.red_slopes, count) - bits
        smooth(self.ir_slopes, count, self.rises)
        self.pulse_count = n = pulses.find(self)
        _time(self.times, self.intervals, self.rises, self.centres, n)
        _snap(self.centres, self.ir_slopes, n, count)
        self.usual_interval = median(self.intervals, n - 1) if n > 1 else 0

    def centre(self, pulse: int) -> int:
        """The sample at which a pulse rises fastest."""
        return 2 * (self.start + self.centres[pulse])

    def peak(self, pulse: int) -> int:
        """The sample at which its rise ends."""
        ring, top = self.channel.ir_ring, self.start + self.centres[pulse]
        while top + 1 < self.now >> 1 and ring[(top + 1) & RING_MASK] > STEP_ZERO:
            top += 1
        return 2 * top + 1

    def pulse_x10(self) -> int:
        """The pulse rate in 0.1 bpm; needs two pulses."""
        interval_q8 = _mean_interval(self.intervals[: self.pulse_count - 1], self.usual_interval)
        return (self.channel.rate_mhz // 5 * 768 + interval_q8 // 2) // interval_q8

    def perfusion_x1000(self) -> int:
        """The median height of the IR pulses, in 0.001 % of the light; needs one pulse."""
        ring, end = self.channel.ir_ring, self.now >> 1
        _measure_heights(self._heights, self.centres, self.pulse_count, ring, self.start, end)
        height_q20: int = median(self._heights, self.pulse_count)
        return (height_q20 * 195 + 1022) // 2045

    def size(self) -> int:
        """How far the IR wave travels for each pulse, movement included: a log2 in Q10."""
        size: int = _travel(self.rises, self.slope_count, self.pulse_count)
        return size + (self.ir_bits << 10)


@micropython.viper
def _time(times: ptr32, intervals: ptr32, slopes: ptr16, centres: ptr32, count: int) -> object:
    """Time each upstroke between the samples, by the parabola through its three slopes."""
    for i in range(count):
        k = centres[i]
        bend = slopes[k] * 2 - slopes[k - 1] - slopes[k + 1]
        times[i] = (k << 5) + ((slopes[k + 1] - slopes[k - 1]) << 4) // bend
        if i:
            intervals[i - 1] = times[i] - times[i - 1]


@micropython.viper
def _snap(centres: ptr32, slopes: ptr16, n: int, count: int) -> object:
    """Move each centre to the steepest of the slopes that were averaged there."""
    for i in range(n):
        k = centres[i] - 3
        for _ in range(7):
            if k >= 0 and k < count and slopes[k] > slopes[centres[i]]:
                centres[i] = k
            k += 1


def _mean_interval(intervals: "array[int]", usual: int) -> int:
    """In 1/256 sample. In a regular rhythm, a missed or an extra pulse does not count."""
    near = [interval for interval in intervals if abs(interval - usual) < usual // 7]
    if len(near) * 4 < len(intervals) * 3:
        near = [interval for interval in near if abs(interval - usual) < usual >> 4]
        if len(near) * 5 < len(intervals) * 3 or len(near) < 4:
            return (sum(intervals) << 4) // len(intervals)
    return (sum(near) << 4) // len(near)


@micropython.viper
def _travel(slopes: ptr16, k: int, pulses: int) -> int:
    zero = int(SLOPE_ZERO)
    total = pulses
    while k > 2:
        k -= 3
        x = slopes[k] - zero
        total += x if x > 0 else 0 - x
    total = (total << 10) // pulses
    octaves = 0
    while total >> 11:
        total >>= 1
        octaves += 1
    total -= 1024
    return (octaves << 10) + total + (total * (1024 - total) * 11 >> 15)  # a parabola fits log2


@micropython.viper
def _measure_heights(
    heights: ptr32, centres: ptr32, count: int, ring: ptr16, start: int, end: int
) -> object:
    """From the foot of each pulse's rise to its top, in Q20."""
    mask = int(RING_MASK)
    zero = int(STEP_ZERO)
    for i in range(count):
        at = start + centres[i]
        while at > start and ring[(at - 1) & mask] > zero:
            at -= 1
        height = 0
        while at < end and ring[at & mask] > zero:
            height += ring[at & mask] - zero
            at += 1
        heights[i] = height
