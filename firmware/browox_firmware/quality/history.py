"""Evidence that only time gives: whether a rhythm lasts, and what it is like on average.

A mean covers the time for which the rate has held, and fades over _MEAN_S. None of it depends on
a gate's answers, so any gate can be trained on it.
"""

from array import array

from browox_firmware.viper import SIGN_SHIFT, const, micropython, ptr8, ptr32

_LASTED_MOST_S = const(30)
_MEAN_S = const(14)
_RATE_MEAN_S = const(4)  # short, so that a rate may climb as fast as a heart's can
_JUMP_Q12 = const(330)  # 8 %

# The state. Every word but the first fits 16 bits.
_AT_S = const(0)
_PULSE_X10 = const(1)  # its mean; 0 before the first window
_SIZE = const(2)
_WEIGHT_Q8 = const(3)  # of the newest window in a mean
OWN_WORDS = const(4)  # the rest are features, in their order
_LASTED_S = const(4)
_BROKEN = const(5)
_GROWTH = const(6)
_RATE_CHANGE = const(7)
_MEANS = const(8)


def forget(state: "array[int]") -> None:
    """Start afresh with the next window."""
    state[_PULSE_X10] = 0


def add(state: "array[int]", t_s: int, pulse_x10: int, size: int) -> None:
    """Hold a window's rate and size against those before it."""
    passed_s = t_s - state[_AT_S]
    state[_AT_S] = t_s
    if state[_PULSE_X10] == 0 or passed_s < 1 or passed_s > _MEAN_S:
        state[_PULSE_X10] = pulse_x10
        state[_SIZE] = size
        state[_LASTED_S] = state[_BROKEN] = passed_s = 0
    apart = pulse_x10 - state[_PULSE_X10]
    change = (abs(apart) << 12) // state[_PULSE_X10]
    state[_RATE_CHANGE] = min(change, 4096)
    lasted_s = state[_LASTED_S] + passed_s
    broken = state[_BROKEN] * (16 - passed_s) >> 4
    if change > _JUMP_Q12:
        lasted_s = state[_LASTED_S] >> 1
        broken += 64
    state[_LASTED_S] = min(lasted_s, _LASTED_MOST_S)
    state[_BROKEN] = broken
    weight = 256
    if passed_s and passed_s <= lasted_s:
        weight = (passed_s << 8) // min(lasted_s + 1, _MEAN_S)
    state[_WEIGHT_Q8] = weight
    size -= state[_SIZE]
    state[_GROWTH] = size
    state[_SIZE] += (size * weight + 128) >> 8
    weight = max(weight, min(256, (passed_s << 8) // _RATE_MEAN_S))
    state[_PULSE_X10] += (apart * weight + 128) >> 8


@micropython.viper
def average(state: ptr32, features: ptr32, at: int, places: ptr8, count: int) -> object:
    """Take the features at `places` into their means, and write all from `features[at]`."""
    sign = int(SIGN_SHIFT)
    for i in range(count + 2):
        value = (features[places[i - 2]] if i > 1 else state[_GROWTH + i]) << sign >> sign
        if i == 0 and value < 0:
            value = 0 - value
        mean = state[_MEANS + i] << sign >> sign
        state[_MEANS + i] = mean + (((value - mean) * state[_WEIGHT_Q8] + 128) >> 8)
    for i in range(_MEANS + count + 2 - OWN_WORDS):
        features[at + i] = state[OWN_WORDS + i]
