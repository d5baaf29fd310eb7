"""One sensor's verdict on its last 7 s."""

import struct
from array import array

from browox_firmware import reading
from browox_firmware.quality import history, measuring, memory, takeover
from browox_firmware.quality.features import (
    COUNT,
    DEPTH_AT,
    HISS_AT,
    LASTED_AT,
    LASTING_SCATTER_AT,
    PAPER_AT,
    SCATTER_AT,
)
from browox_firmware.reading import NONE
from browox_firmware.signal.arithmetic import LARGEST, words
from browox_firmware.signal.channel import Channel
from browox_firmware.signal.filters import FILLED, LEVEL, RATE_HZ, SINCE_CLIP, SINCE_DARK
from browox_firmware.signal.window import FEWEST_SAMPLES, SAMPLES, Window
from browox_firmware.viper import micropython, ptr8, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from browox_firmware.quality.paper import PaperMeasures

NO_SCORE = -LARGEST
_MARGIN = 256  # scores are in Q8
_VETO = 1024  # more than any trust makes up for
_SCORE_MOST = 30000
_HISTORY_WORDS = history.OWN_WORDS + PAPER_AT - LASTED_AT
_SAVED = "<Bhhhhi%dhi4hi4hi4h" % (_HISTORY_WORDS - 1)  # a state's first word is a time

_LONGEST_WAIT = 120  # slopes: 2.4 s without a pulse ends the values, if the heart is not slower
_SLOWEST_X10 = 230
_FASTEST_X10 = 2500
_TWO_PULSES_LAST_S = 5  # two knocks can be in five windows
_NOISY = 1200  # a hiss from which the first value waits for the tenth second
_NOISY_FROM_SAMPLES = 980
_WEAK_X1000 = 60  # a refused signal under this perfusion is called weak
_STRONGEST_X1000 = 30000
_DIM_LEVEL = -51_000_000  # 6000 counts, as the filters' logarithm; a table gives less than skin
_RATIO_SCATTER_MOST = 11000  # in Q10, squared, per pulse: a standard error of 10 % of R's scale
_SCATTER_AT_REST = 70
_RATIO_LEAST_X1000 = 180  # no blood gives less: red holds no pulse


class Verdict:
    """What one sensor says. The values are as measured, whatever the status."""

    def __init__(self) -> None:
        self.status = reading.SETTLING
        self.measured = reading.SETTLING  # the status by the window alone
        self.score = self.rate_score = NO_SCORE  # of R and the rate, and of the rate alone
        self.ratio_x1000 = self.pulse_x10 = self.perfusion_x1000 = NONE
        self.features = words(COUNT)
        self.paper_pulses: list[tuple[int, int]] = []
        self.history = words(_HISTORY_WORDS)
        self.memory = words(memory.WORDS)
        self.rate_memory = words(memory.WORDS)
        self.takeover = words(takeover.WORDS)
        self._states = (self.history, self.memory, self.rate_memory, self.takeover)

    def forget(self) -> None:
        """Start afresh, as after a gap."""
        history.forget(self.history)
        memory.forget(self.memory)
        memory.forget(self.rate_memory)

    def checkpoint(self) -> bytes:
        """What the next second can use of this one."""
        values = [self.measured, self.score, self.rate_score, self.ratio_x1000, self.pulse_x10]
        for state in self._states:
            values.extend(state)
        return struct.pack(_SAVED, *values)

    def restore(self, saved: bytes) -> None:
        """Take another verdict's checkpoint."""
        values = struct.unpack(_SAVED, saved)
        self.measured, self.score, self.rate_score, self.ratio_x1000, self.pulse_x10 = values[:5]
        at = 5
        for state in self._states:
            state[:] = array("i", values[at : at + len(state)])
            at += len(state)


class Judge:
    """Measures a channel's window in one profile's way, and asks the gate."""

    def __init__(self, profile: str, model: "Any", one_colour: bool) -> None:
        from browox_firmware.quality import features  # 4 kB that a board lets go again

        self._averaged = features.AVERAGED_AT
        unknown = [name for name in model.FEATURES if name not in features.NAMES]
        if unknown:
            raise ValueError("the model needs features that we lack: " + ", ".join(unknown))
        if not model.FEATURES:
            raise ValueError("the model names no features")
        self._score = model.score
        self._inputs = words(len(model.FEATURES))
        self._places = bytes([features.NAMES.index(name) for name in model.FEATURES])
        self._asks_twice = features.RATE_ONLY in model.FEATURES
        # Such a gate gives log-odds, of which we can ask a margin. A forest never scores that high.
        self.margin = _MARGIN if self._asks_twice else 0
        self._is_paper = profile == "paper"
        self._needs_default = not self._is_paper or min(self._places) < PAPER_AT
        self._paper: PaperMeasures | None = None
        if self._is_paper or any(name in features.PAPER_NAMES for name in model.FEATURES):
            from browox_firmware.quality import paper  # 6 kB that the default profile is spared

            self._paper = paper.PaperMeasures()
        self._one_colour = one_colour
        self.window = Window()
        self.needs_fine = self._paper is not None

    def judge(self, channel: Channel, verdict: Verdict, t_s: int, may_rest: bool) -> bool:
        """Fill in `verdict`; the window stays in `self.window`.

        With `may_rest`, what was last measured stands. Returns whether it did.
        """
        red, ir, flags = channel.red, channel.ir, channel.flags
        whole = min(red[FILLED], ir[FILLED]) >= FEWEST_SAMPLES
        rests = may_rest and whole and verdict.pulse_x10 != NONE
        if rests:
            status = verdict.measured
        else:
            verdict.score = verdict.rate_score = NO_SCORE
            verdict.ratio_x1000 = verdict.pulse_x10 = verdict.perfusion_x1000 = NONE
            if whole:
                channel.short_because = reading.MOTION  # nothing else restarts the filters unasked
                status = verdict.measured = self._measure(channel, verdict, t_s)
            else:
                status = channel.short_because
                verdict.forget()
        if flags & reading.FLAG_FAULT:
            status = reading.SENSOR_FAULT
        elif flags & reading.FLAG_AMBIENT:
            status = reading.AMBIENT_LIGHT
        elif flags & reading.FLAG_NO_CONTACT or ir[SINCE_DARK] < RATE_HZ:
            status = reading.NO_CONTACT
        elif min(red[SINCE_CLIP], ir[SINCE_CLIP]) < (SAMPLES if whole else RATE_HZ):
            status = reading.CLIPPED
        elif red[SINCE_DARK] < SAMPLES and whole:
            status = reading.NO_CONTACT
        if status == reading.NO_CONTACT:
            channel.short_because = reading.SETTLING
            takeover.forget(verdict.takeover)
        verdict.status = status
        return rests

    def _measure(self, channel: Channel, verdict: Verdict, t_s: int) -> int:
        window = self.window
        window.load(channel)
        ratio: int | None = 0
        if self._needs_default:
            ratio = measuring.measure(verdict.features, window, self._one_colour)
        if self._paper:
            paper_ratio = self._paper.measure(window, channel.rate_mhz, verdict.features, PAPER_AT)
            verdict.paper_pulses = self._paper.pulses
            if len(verdict.paper_pulses) < 2:
                ratio = None
            elif self._is_paper and ratio is not None:
                ratio = paper_ratio
        if ratio is None:
            history.forget(verdict.history)
            return reading.NO_PULSE
        verdict.ratio_x1000 = min(LARGEST, max(0, (ratio * 125 + 64) >> 7))
        verdict.pulse_x10 = window.pulse_x10()
        verdict.perfusion_x1000 = window.perfusion_x1000()
        return self._decide(verdict, t_s, channel.ir[LEVEL] < _DIM_LEVEL)

    def _decide(self, verdict: Verdict, t_s: int, dim: bool) -> int:
        window, pulse, ratio = self.window, verdict.pulse_x10, verdict.ratio_x1000
        size = window.size()
        if self._needs_default:
            averaged = self._averaged
            history.add(verdict.history, t_s, pulse, size)
            history.average(verdict.history, verdict.features, LASTED_AT, averaged, len(averaged))
            verdict.features[DEPTH_AT] = 0 if self._one_colour else size
        moved = takeover.watch(verdict.takeover, t_s, pulse, size, ratio)
        if self._is_paper:
            score = rate_score = self._ask(verdict, 0)
        else:
            score, rate_score = self._weigh(verdict, t_s, dim, moved == takeover.TAKEN_OVER)
        too_strong = verdict.perfusion_x1000 > _STRONGEST_X1000
        if rate_score < 0 or too_strong:
            verdict.score = min(score, -1)
            if dim:
                return reading.NO_CONTACT
            if moved or too_strong:
                return reading.MOTION
            weak = verdict.perfusion_x1000 < _WEAK_X1000 and not self._one_colour
            return reading.LOW_PERFUSION if weak else reading.UNCLEAR
        wait = window.slope_count - window.centres[window.pulse_count - 1]
        if (
            wait > max(_LONGEST_WAIT, window.usual_interval // 26)
            or not _SLOWEST_X10 <= pulse <= _FASTEST_X10
            or (self._is_paper and ratio < _RATIO_LEAST_X1000)
        ):
            return reading.NO_PULSE
        takeover.note(verdict.takeover, t_s, pulse, size, ratio)
        verdict.score, verdict.rate_score = score, rate_score
        return reading.OK if score >= 0 else reading.PULSE_ONLY

    def _weigh(self, verdict: Verdict, t_s: int, dim: bool, taken: bool) -> "tuple[int, int]":
        """The scores of R and of the rate: the gate's, held against what came before."""
        found, pulses = verdict.features, self.window.pulse_count
        pulse, ratio, margin = verdict.pulse_x10, verdict.ratio_x1000, self.margin
        score = rate_score = self._ask(verdict, self._one_colour)
        if score < 2 * margin and self._asks_twice and not self._one_colour:
            rate_score = max(score, self._ask(verdict, 1))
        young = pulses < measuring.FEWEST_PULSES and found[LASTED_AT] < _TWO_PULSES_LAST_S
        if found[HISS_AT] > _NOISY and self.window.channel.ir[FILLED] < _NOISY_FROM_SAMPLES:
            return -1, -1  # noise may have added beats, and there is no past to tell
        if taken or young or (dim and ratio < _RATIO_LEAST_X1000):
            score = rate_score = min(score, -_VETO)
        elif dim:  # a table holds steady lines too, so both colours must speak for a pulse
            score = rate_score = score - 2 * margin
        rate_score = memory.weigh(verdict.rate_memory, t_s, rate_score, pulse, 0, margin)
        if self._one_colour:
            return rate_score, rate_score
        scatter = found[SCATTER_AT]
        if scatter > _SCATTER_AT_REST + found[HISS_AT]:
            score -= 2 * margin  # noise cannot explain it: blood moves in the veins
        score = memory.weigh(verdict.memory, t_s, score, pulse, ratio, margin)
        rate_score = max(score, rate_score)
        scatter = min(scatter, found[LASTING_SCATTER_AT])
        if scatter * scatter > _RATIO_SCATTER_MOST * pulses or ratio < _RATIO_LEAST_X1000:
            score = min(score, -1)  # however good the pulse looks, R is not known
        return score, rate_score

    def _ask(self, verdict: Verdict, rate_only: int) -> int:
        verdict.features[-1] = rate_only
        _gather(self._inputs, verdict.features, self._places, len(self._places))
        score: int = self._score(self._inputs)
        return max(-_SCORE_MOST, min(_SCORE_MOST, score))


@micropython.viper
def _gather(inputs: ptr32, values: ptr32, places: ptr8, count: int) -> object:
    for i in range(count):
        inputs[i] = values[places[i]]
