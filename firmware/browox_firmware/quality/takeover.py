"""Notices that movement has swollen the wave, or has taken it over from the heart.

A footfall can look like a textbook pulse, but it begins at once: the wave doubles while the rate
jumps and R moves toward the 1 of movement. A real fall leaves the IR wave alone, so it is never
taken for this.
"""

from array import array

from browox_firmware.viper import const

CALM, SWOLLEN, TAKEN_OVER = range(3)

# Sizes are log2 in Q10.
_SWOLLEN = const(700)  # 1.6 times
_HALVED = const(1024)
# What a takeover needs: the wave's growth, with the rise in its rate.
_WITH_RATIO_JUMP = const(850)  # 1.8 times
_WITHOUT_RATIO = const(2048)  # 4 times where R says nothing: in one colour, or near 1 before
_AGAINST_RATIO = const(2650)  # 6 times
_RATIO_JUMP_X1000 = const(200)
_BEGINS_WITHIN_S = const(20)  # of the last good window
_LONGEST_S = const(300)

# The state: means of the last good windows. Every word but the first fits 16 bits.
_AT_S = const(0)
_PULSE_X10 = const(1)  # 0: there were none
_SIZE = const(2)
_RATIO_X1000 = const(3)
_MOVING_SIZE = const(4)  # the mean size of what has taken over; 0 if nothing has
WORDS = const(5)


def forget(state: "array[int]") -> None:
    """Start afresh, as when the probe was off the skin."""
    state[_PULSE_X10] = state[_MOVING_SIZE] = 0


def note(state: "array[int]", t_s: int, pulse_x10: int, size: int, ratio_x1000: int) -> None:
    """Take in a window that gave a pulse."""
    shift = 3 if state[_PULSE_X10] else 0
    state[_AT_S] = t_s
    state[_PULSE_X10] += (pulse_x10 - state[_PULSE_X10]) >> shift
    state[_SIZE] += (size - state[_SIZE]) >> shift
    state[_RATIO_X1000] += (ratio_x1000 - state[_RATIO_X1000]) >> shift
    state[_MOVING_SIZE] = 0


def watch(state: "array[int]", t_s: int, pulse_x10: int, size: int, ratio_x1000: int) -> int:
    """CALM, SWOLLEN or TAKEN_OVER, against the last good windows."""
    known_x10, moving = state[_PULSE_X10], state[_MOVING_SIZE]
    if not known_x10:
        return CALM
    if moving and size < moving - _HALVED:
        forget(state)  # the movement is over, and exercise may have changed the pulse
        return CALM
    growth = size - state[_SIZE]
    if abs(pulse_x10 - known_x10) * 7 > known_x10:
        to_one = 1000 - state[_RATIO_X1000]
        moved = ratio_x1000 - state[_RATIO_X1000]
        needed = _WITHOUT_RATIO if abs(to_one) <= _RATIO_JUMP_X1000 else _AGAINST_RATIO
        if needed == _AGAINST_RATIO and abs(moved) > _RATIO_JUMP_X1000 and moved * to_one > 0:
            needed = _WITH_RATIO_JUMP
        faster = max(0, min(1024, (pulse_x10 - known_x10 << 10) // known_x10))
        within_s = _LONGEST_S if moving else _BEGINS_WITHIN_S
        if growth > 0 and growth + faster >= needed and t_s - state[_AT_S] <= within_s:
            state[_MOVING_SIZE] = moving + ((size - moving) >> 3) if moving else size
            return TAKEN_OVER
    return SWOLLEN if growth >= _SWOLLEN else CALM
