"""Automatic gain: each LED's current and their shared ADC range, from the steady light.

After a large change it seeks in quick steps, trims once on a mean over a whole pulse, and then
holds. With nobody there it rests at a low current. Products stay under 2^30, so nothing allocates.
"""

from array import array

from browox_firmware.viper import const, micropython, ptr32

__all__ = ["Gain", "watch"]

# Liu 2020's window, divided by ten to fit 18 bits.
_LOW = const(180_000)
_TARGET = const(185_000)
_HIGH = const(190_000)
_NEAR = const(20_000)  # from the target: the seeking ends
_WORTHWHILE = const(2500)  # a step must come this much nearer, or a coarse one would hunt
_TOO_BRIGHT = const(250_000)
_TOO_DIM = const(110_000)
# The IR counts that full power would give. Usual skin gives 3,800,000.
_ABSENT = const(120_000)
_PRESENT = const(150_000)

_LED_MOST = const(255)
_LED_FINE = const(24)  # from here up, a step is narrower than the window
_LED_THRIFTY = const(100)
_LED_HIGH = const(128)
_LED_RESTING = const(10)

# Each phase is named by the samples that it averages.
_SEEK = const(24)
_REST = const(36)
_TRIM = const(120)
_HOLD = const(800)  # about two breaths; the sums stay under 2^28
_FAR_SAMPLES = const(36)  # this long out of bounds ends a trim or a hold
_STEP_SAMPLES = const(3)  # may be from before a step
_SEEKS_MOST = const(8)
_RETRY_BLOCKS = const(80)  # about 30 s of rest
_PULSELESS_MOST_S = const(15)

_PHASE = const(0)
_SKIP = const(1)
_COUNT = const(2)
_RED_SUM = const(3)
_IR_SUM = const(4)
_FAR = const(5)
_RED_LEAST = const(6)
_IR_LEAST = const(7)


@micropython.viper
def watch(words: ptr32, samples: ptr32, first: int, count: int) -> int:
    """Add `count` pairs from pair `first` to `Gain.words`. Nonzero when `Gain.decide` is due."""
    skipped = words[_SKIP] if words[_SKIP] < count else count
    words[_SKIP] -= skipped
    words[_COUNT] += count - skipped
    i = (first + skipped) * 2
    end = (first + count) * 2
    red = 0
    ir = 0
    while end - i:
        red = samples[i] + red
        ir = samples[i + 1] + ir
        i += 2
    words[_RED_SUM] += red
    words[_IR_SUM] += ir
    if words[_PHASE] >= _TRIM:
        red = samples[end - 2]
        ir = samples[end - 1]
        if (
            red > _TOO_BRIGHT
            or ir > _TOO_BRIGHT
            or red < words[_RED_LEAST]
            or ir < words[_IR_LEAST]
        ):
            words[_FAR] += count
            if words[_FAR] >= _FAR_SAMPLES:
                words[_PHASE] = _SEEK
                words[_COUNT] = words[_RED_SUM] = words[_IR_SUM] = words[_FAR] = 0
        else:
            words[_FAR] = 0
    return 1 if words[_COUNT] >= words[_PHASE] else 0


class Gain:
    """`red_led` and `ir_led` are in steps of 0.2 mA; `adc_range` is 0, the finest, to 3."""

    def __init__(self, automatic: bool = True) -> None:
        self._automatic = automatic
        self.red_led = self.ir_led = 50
        self.adc_range = 2
        self.resting = False
        self.words = array("i", bytes(4 * 8))
        self._seeks = 0
        self._rested = 0
        self._decoy = 0  # resting IR counts that have been tried, and were not skin
        self._pulseless_s = 0
        self.restart()

    def restart(self) -> None:
        """The samples so far say nothing about the next ones."""
        self._enter(_REST if self.resting else _SEEK)

    def _enter(self, phase: int) -> None:
        words = self.words
        words[_PHASE] = phase
        words[_SKIP] = _STEP_SAMPLES
        words[_COUNT] = words[_RED_SUM] = words[_IR_SUM] = words[_FAR] = 0

    def second(self, pulseless: bool) -> None:
        """A far wall or a lamp can pass for dim skin, but not for long."""
        if pulseless and self.ir_led > _LED_HIGH:
            self._pulseless_s += 1
            if self._pulseless_s == _PULSELESS_MOST_S:
                self._enter(_SEEK)  # which ends soon
        else:
            self._pulseless_s = 0

    def decide(self) -> bool:
        """Act on the mean that `watch` has gathered. True if the setting changed."""
        if not self._automatic:
            self._enter(_HOLD)
            return False
        words = self.words
        phase = words[_PHASE]
        red = words[_RED_SUM] // words[_COUNT] or 1
        ir = words[_IR_SUM] // words[_COUNT] or 1
        reach = ir * _LED_MOST // self.ir_led << self.adc_range
        if self.resting:
            if not self._wakes(ir, reach):
                self._enter(_REST)
                return False
            self.resting = False
            phase = _SEEK
        elif reach < _ABSENT or self._pulseless_s >= _PULSELESS_MOST_S:
            self._rest()
            return True

        if phase == _SEEK:
            far = abs(red - _TARGET) > _NEAR or abs(ir - _TARGET) > _NEAR
            if far and self._seeks < _SEEKS_MOST and self._aim(red, ir, 0):
                self._seeks += 1
                self._enter(_SEEK)
                return True
            self._seeks = 0
            # A colour that cannot reach the window is judged against where it is.
            words[_RED_LEAST] = min(_TOO_DIM, red * 3 // 5)
            words[_IR_LEAST] = min(_TOO_DIM, ir * 3 // 5)
            self._enter(_TRIM)
            return False
        self._enter(_HOLD)
        return self._aim(red, ir, _WORTHWHILE if phase == _HOLD else 0)

    def _rest(self) -> None:
        self._decoy = 0x3FFFF if self.ir_led > _LED_HIGH else 0
        self._rested = self._seeks = self._pulseless_s = 0
        self.resting = True
        self.red_led = self.ir_led = _LED_RESTING
        self.adc_range = 0
        self._enter(_REST)

    def _wakes(self, ir: int, reach: int) -> bool:
        self._rested = min(self._rested + 1, _RETRY_BLOCKS)
        self._decoy = min(self._decoy, ir)
        return reach > _PRESENT and (2 * ir > 3 * self._decoy or self._rested == _RETRY_BLOCKS)

    def _aim(self, red: int, ir: int, margin: int) -> bool:
        """Take the setting that would bring these means to the target, if it is worth a step."""
        if _LOW <= red <= _HIGH and _LOW <= ir <= _HIGH:
            return False
        red_q7 = _wanted_q7(self.red_led, self.adc_range, red)
        ir_q7 = _wanted_q7(self.ir_led, self.adc_range, ir)
        adc_range = _range_for(min(red_q7, ir_q7), max(red_q7, ir_q7), self.adc_range)
        red_led = _led(red_q7, adc_range)
        ir_led = _led(ir_q7, adc_range)
        red_helps = self._helps(red, self.red_led, red_led, adc_range, margin)
        ir_helps = self._helps(ir, self.ir_led, ir_led, adc_range, margin)
        if not (red_helps or ir_helps):
            return False
        # The other colour drifts the same way, so centring it too puts off its own step.
        self.red_led = red_led
        self.ir_led = ir_led
        self.adc_range = adc_range
        return True

    def _helps(self, mean: int, led: int, new_led: int, new_range: int, margin: int) -> bool:
        expected = mean * new_led // led << self.adc_range >> new_range
        if mean > _TOO_BRIGHT:
            return expected < mean
        return not _LOW <= mean <= _HIGH and abs(expected - _TARGET) + margin < abs(mean - _TARGET)


def _wanted_q7(led: int, adc_range: int, mean: int) -> int:
    """The LED code, in Q7, that would reach the target at range 0."""
    # A clipped mean does not say how far over it is.
    at_range_q4 = 4 * led if mean > _TOO_BRIGHT else min(16 * led * _TARGET // mean, 1 << 20)
    return at_range_q4 << 3 >> adc_range


def _range_for(least_q7: int, most_q7: int, present: int) -> int:
    """A coarser range takes more current, and gives less noise and finer steps."""
    if least_q7 << present >= _LED_FINE << 7 and most_q7 << present <= _LED_HIGH << 7:
        return present
    adc_range = 0
    while adc_range < 3:
        limit = _LED_MOST if least_q7 << adc_range < _LED_FINE << 7 else _LED_THRIFTY
        if most_q7 << adc_range + 1 > limit << 7:
            break
        adc_range += 1
    return adc_range


def _led(wanted_q7: int, adc_range: int) -> int:
    return max(1, min((wanted_q7 << adc_range) + 64 >> 7, _LED_MOST))
