"""Liu 2020's filters in fixed point: Butterworth, high-pass at 0.3 Hz and low-pass at 5 Hz.

They run on the logarithm of the light. Their output is then AC / DC without a division, an LED
step is an offset that can be taken out exactly, and the headroom is the same at any brightness.
A level is a natural logarithm in Q24: 1 % of the light is 167,772, and 18 bits span 2.1e8.
`python -m tests.firmware.signal.filter_design` prints the coefficients.
"""

from array import array

from browox_firmware.viper import SIGN_SHIFT, const, micropython, ptr16, ptr32

RATE_HZ = const(100)
FULL_SCALE = const(0x3FFFF)
DELAY_MS = const(80)  # of a pulse's peak through both filters

# The high-pass is a state-variable filter, which stays exact with poles this near to 1.
_HIGH_F_Q14 = const(307)
_HIGH_Q_LESS_1_Q8 = const(104)
_HIGH_GAIN_Q24 = const(16555082)  # folded into the logarithm
_OCTAVE = const(11475092)  # the last entry of its table
# Each low-pass section is a mass on a spring: it moves by v, and v by pull * error - drag * v.
_PULL_A_Q11 = const(156)
_DRAG_A_Q10 = const(455)
_PULL_B_Q11 = const(179)
_DRAG_B_Q10 = const(217)

_CLIPPED = const(261120)  # counts; a MAX30102 saturates just under full scale
_CLIPPED_ENTRIES = const(512 - _CLIPPED // 512)  # the last ones of the logarithm's table
_DARK = const(1000)  # counts; skin gives many times this at the lowest LED current
# No pulse changes the light by 25 %. Past that the filter restarts, and so no product overflows.
_SWING_MOST = const(1 << 22)
_STILL_MOST = const(1 << 19)  # 3 % a sample: a restart waits until the light is steadier
_RESTART_SAMPLES = const(50)
_LED_STEP_LEAST = const(1 << 13)  # 0.05 %; the smallest real step is 0.4 %

# The words of one colour's state
LEVEL = const(0)
_SLOPE = const(1)
_LOW = const(2)
_BAND = const(3)
_LED_OFFSET = const(4)
_IN_A1 = const(5)
_IN_A2 = const(6)
_OUT_A = const(7)
_MOVE_A = const(8)
_IN_B2 = const(9)
_OUT_B = const(10)
_MOVE_B = const(11)
_STORED = const(12)
HEAD = const(13)  # samples so far, modulo HISTORY
HOLD = const(14)  # samples until a restart ends; negative after a gap
BRIDGE = const(15)  # samples in which an LED step may still come
SINCE_DARK = const(16)  # this and the next two count samples, up to HISTORY
SINCE_CLIP = const(17)
FILLED = const(18)
_KEEPS_FINE = const(19)
HISTORY = const(1024)

# The pulse wave is inverted, so that it rises in systole. Nothing above 5 Hz is left in it, so the
# ring holds only its step over every two samples: in Q20, saturating at 3 %, above STEP_ZERO.
RING_MASK = const(511)
STEP_ZERO = const(32768)
# IR's ring has a second half: the same wave unfiltered and without LED steps, in Q17 modulo 2^16.
RAW = const(RING_MASK + 1)

# Words after the state, only for the paper's measures: every sample above FINE_ZERO, whose lowest
# bit says that it was clipped; then every 8th of the baseline, modulo 2^29, without LED steps.
FINE = const(20)
FINE_ZERO = const(1 << 24)
BASELINE = const(FINE + HISTORY)
BASELINE_MASK = const((1 << 29) - 1)
_FINE_END = const(BASELINE + HISTORY // 8)


def _log_table() -> "array[int]":
    """ln(1 + i / 256), summed in integers so that single precision cannot change it."""
    table = array("i", bytes(4 * 257))
    total_q4 = 0
    for i in range(256):
        total_q4 += 32 * _HIGH_GAIN_Q24 // (513 + 2 * i)
        table[i + 1] = total_q4 >> 4
    return table


_LOG = _log_table()


def new_colour(fine: bool) -> "array[int]":
    """The words of one colour, before its first sample."""
    words = array("i", bytes(4 * (_FINE_END if fine else FINE)))
    words[_KEEPS_FINE] = int(fine)
    words[HOLD] = -1
    words[SINCE_DARK] = words[SINCE_CLIP] = HISTORY
    return words


@micropython.viper
def run(words: ptr32, samples: ptr32, first: int, count: int, ring: ptr16) -> object:
    """Filter `count` samples of one colour: every second word of `samples` from `first`."""
    log = ptr32(_LOG)
    sign = int(SIGN_SHIFT)
    level = words[LEVEL] << sign >> sign
    slope = words[_SLOPE] << sign >> sign
    low = words[_LOW] << sign >> sign
    band = words[_BAND] << sign >> sign
    in_a1 = words[_IN_A1] << sign >> sign
    in_a2 = words[_IN_A2] << sign >> sign
    out_a = words[_OUT_A] << sign >> sign
    move_a = words[_MOVE_A] << sign >> sign
    in_b2 = words[_IN_B2] << sign >> sign
    out_b = words[_OUT_B] << sign >> sign
    move_b = words[_MOVE_B] << sign >> sign
    hold = words[HOLD] << sign >> sign
    bridge = words[BRIDGE]
    head = words[HEAD]
    fine = words[_KEEPS_FINE]
    words[SINCE_DARK] += count
    words[SINCE_CLIP] += count
    words[FILLED] += count
    octaves = 0
    # Viper runs a sum fastest with its longest term first, and a test fastest with no comparison.
    while count:
        count -= 1
        x = samples[first]
        first += 2
        i = (x >> 9) - 256
        if ((i + _CLIPPED_ENTRIES) | i) >> 8:  # clipped, or under half of the full scale
            x &= FULL_SCALE
            if x >= _CLIPPED:
                words[SINCE_CLIP] = count
            elif x < _DARK:
                x = _DARK
                words[SINCE_DARK] = count
            while x < 0x20000:
                x <<= 1
                octaves += _OCTAVE
            i = (x >> 9) - 256
        below = log[i]
        x = ((log[i + 1] - below) * (x & 511) >> 9) + below - octaves
        octaves = 0

        if bridge:
            bridge -= 1
            step = x - level - slope
            if step > _LED_STEP_LEAST or step + _LED_STEP_LEAST < 0:
                low += step
                level += step
                words[_LED_OFFSET] = (words[_LED_OFFSET] + step) & BASELINE_MASK
        slope = x - level
        level = x

        low = ((band * _HIGH_F_Q14 + 8192) >> 14) + low
        x = (0 - (band * _HIGH_Q_LESS_1_Q8 >> 8)) - band - low + x
        if ((x + _SWING_MOST) | (band + _SWING_MOST)) >> 23 | hold:
            if hold < 0:
                hold = 0
            elif hold == 0 or (slope + _STILL_MOST) >> 20:
                hold = _RESTART_SAMPLES
            else:
                hold -= 1
            low = level
            x = slope = band = in_a1 = in_a2 = out_a = move_a = in_b2 = out_b = move_b = 0
            words[FILLED] = count + 1
        band = ((x * _HIGH_F_Q14 + 8192) >> 14) + band

        # Rounding the movement toward zero, by its sign bit, leaves no limit cycle.
        i = (((in_a1 * 2 + x + in_a2) >> 2) - out_a) * _PULL_A_Q11 >> 1
        i = ((move_a * -_DRAG_A_Q10 + i) >> 10) + move_a
        move_a = (i >> 31 & 1) + i
        in_a2 = in_a1
        in_a1 = x
        i = (((out_a * 3 + move_a + in_b2) >> 2) - out_b) * _PULL_B_Q11 >> 1
        i = ((move_b * -_DRAG_B_Q10 + i) >> 10) + move_b
        move_b = (i >> 31 & 1) + i
        in_b2 = out_a
        out_a += move_a
        out_b += move_b

        if head & 1:
            i = (FINE_ZERO - out_b) >> 4
            x = STEP_ZERO - words[_STORED] + i
            words[_STORED] = i
            if x >> 16:
                x = 0 if x < 0 else 0xFFFF
            ring[head >> 1] = x
            if first & 1:
                ring[(head >> 1) + RAW] = ((slope >> 1) + words[_LED_OFFSET] - level) >> 7 & 0xFFFF
        if fine:
            words[FINE + head] = (FINE_ZERO - out_b) >> 1 << 1 | int(words[SINCE_CLIP] == count)
            words[BASELINE + (head >> 3)] = (low - words[_LED_OFFSET]) & BASELINE_MASK
        head = (head + 1) & (HISTORY - 1)

    words[LEVEL] = level
    words[_SLOPE] = slope
    words[_LOW] = low
    words[_BAND] = band
    words[_IN_A1] = in_a1
    words[_IN_A2] = in_a2
    words[_OUT_A] = out_a
    words[_MOVE_A] = move_a
    words[_IN_B2] = in_b2
    words[_OUT_B] = out_b
    words[_MOVE_B] = move_b
    words[HOLD] = hold
    words[BRIDGE] = bridge
    words[HEAD] = head
    i = SINCE_DARK
    while i <= FILLED:
        if words[i] > HISTORY:
            words[i] = HISTORY
        i += 1
