"""What a sensor's last seconds say about this one.

The gate sees one window. Noise can look like a pulse for a window or two, and footfalls can take
over from the heart in an instant; a real pulse goes on, at a rate that changes slowly. A window
that repeats a good one gets some of its trust. A change in R costs nothing, so that a fall shows.
"""

from array import array

from browox_firmware.viper import const

# Scores are log-odds in Q8.
_MOOD_MOST = const(1024)
_TRUST_MOST = const(768)  # for repeating both the rate and R
_RATE_TRUST_MOST = const(512)
_TRUST_FADES = const(26)  # a window, while the mood is lower
_JUMP_COST = const(512)
_REMEMBERED_S = const(60)
_RATIO_NEAR_X1000 = const(100)

# The state: the last window that passed on its own score, then a running mean of scores.
# Every word but the first fits 16 bits.
_AT_S = const(0)
_PULSE_X10 = const(1)  # 0: there is none
_RATIO_X1000 = const(2)
_TRUST = const(3)  # the mood at that time, if it was good
_MOOD = const(4)
WORDS = const(5)


def forget(state: "array[int]") -> None:
    """Start afresh, as after a gap."""
    state[_MOOD] = state[_PULSE_X10] = 0


def weigh(
    state: "array[int]", t_s: int, score: int, pulse_x10: int, ratio_x1000: int, margin: int
) -> int:
    """The gate's score, moved by what came before. A `ratio_x1000` of 0 leaves R out of it.

    A window that repeats no good one must pass by `margin`, unless the mood makes up for that.
    """
    known = state[_PULSE_X10]
    mood = state[_MOOD]
    age_s = t_s - state[_AT_S]
    change_x1000 = -1
    if known and age_s <= _REMEMBERED_S:
        change_x1000 = abs(pulse_x10 - known) * 1000 // known
    trust = 0
    if 0 <= change_x1000 < 50 + 2 * age_s and (
        abs(ratio_x1000 - state[_RATIO_X1000]) < _RATIO_NEAR_X1000
    ):
        trust = state[_TRUST]
        weighed = score + trust
    else:
        doubt = mood >> 1 if mood < 0 and known else mood  # before a first pulse, there may be none
        weighed = score + min(0, doubt - margin)
        if change_x1000 > 100 + 8 * age_s:
            weighed -= _JUMP_COST
    state[_MOOD] = mood = mood + ((max(-_MOOD_MOST, min(_MOOD_MOST, score)) - mood) >> 2)
    if score >= 0 and weighed >= 0:
        most = _TRUST_MOST if ratio_x1000 else _RATE_TRUST_MOST
        state[_TRUST] = min(most, max(0, mood, trust - _TRUST_FADES))
        state[_AT_S] = t_s
        state[_PULSE_X10] = pulse_x10
        state[_RATIO_X1000] = ratio_x1000
    return weighed
