"""Makes one reading of several sensors: leaves out those that disagree, and takes the best."""

from browox_firmware import reading
from browox_firmware.quality.judge import Verdict
from browox_firmware.reading import NONE

_SWITCH_MARGIN = 160  # a sensor must score this much higher to take over
_OUTRANKS = 256
_SURE = 512  # under this score, disagreeing is put down to noise and not to the sensor
_BAR_S = 30  # how long one that disagreed may not speak alone
_BAR_SWAPPED = 255  # does not run out: swapped colours do not mend themselves
_RATIO_APART_X1000 = 120  # and a tenth of R
_RECIPROCAL_X1000 = 250

# Where no sensor has a value, the reason that tells the wearer most.
_REASON_ORDER = (
    reading.SWAPPED,
    reading.DISAGREES,
    reading.MOTION,
    reading.LOW_PERFUSION,
    reading.UNCLEAR,
    reading.SETTLING,
    reading.GAP,
    reading.NO_PULSE,
    reading.CLIPPED,
    reading.AMBIENT_LIGHT,
    reading.NO_CONTACT,
    reading.SENSOR_FAULT,
)


def agree(a: Verdict, b: Verdict) -> bool:
    """Whether two sensors give the same R and rate, within their noise."""
    apart = _RATIO_APART_X1000 + (a.ratio_x1000 + b.ratio_x1000) // 20
    return abs(a.ratio_x1000 - b.ratio_x1000) <= apart and _same_rate(a, b)


def _same_rate(a: Verdict, b: Verdict, parts: int = 5) -> bool:
    """Within one part in `parts`."""
    return abs(a.pulse_x10 - b.pulse_x10) * 2 * parts <= a.pulse_x10 + b.pulse_x10


def _swapped(a: Verdict, b: Verdict) -> bool:
    """Exchanging the colours turns R into 1 / R."""
    return (
        abs(a.ratio_x1000 * (b.ratio_x1000 >> 3) // 125 - 1000) <= _RECIPROCAL_X1000
        and max(a.ratio_x1000, b.ratio_x1000) * 2 > min(a.ratio_x1000, b.ratio_x1000) * 3
    )


class Choice:
    """`state` is the chosen sensor plus one, then for each sensor the seconds it stays barred."""

    def __init__(self, sensors: int, margin: int = 0) -> None:
        self._margin = margin  # by which a rate must pass, to need no second sensor
        self.state = bytearray(1 + sensors)

    def choose(self, verdicts: "list[Verdict]", resting: "list[int]") -> int:
        """Mark the sensors that disagree, and return the one to use, or NONE.

        The sensors `resting` have older verdicts: they have a vote, but give no values.
        """
        self._count_down()
        current = self.state[0] - 1
        if (
            0 < len(resting) == len(verdicts) - 1
            and current != NONE
            and not self.state[current + 1]
        ):
            return current  # spares rest only while it is sure, and they agree or have no value
        _doubt_the_lone(verdicts, self._margin)
        good = _having(verdicts, reading.OK)
        if not good:
            rated = _of_one_rate(verdicts, _having(verdicts, reading.PULSE_ONLY))
            return self._best(rated, [verdict.rate_score for verdict in verdicts])
        if len(verdicts) > 1:
            good = self._without_dissent(verdicts, self._without_outranked(verdicts, good))
        return self._best([i for i in good if i not in resting], [v.score for v in verdicts])

    def _best(self, sensors: "list[int]", scores: "list[int]") -> int:
        if not sensors:
            return NONE
        best = sensors[0]
        for i in sensors:
            if scores[i] > scores[best]:
                best = i
        current = self.state[0] - 1
        if current in sensors and scores[best] < scores[current] + _SWITCH_MARGIN:
            best = current
        self.state[0] = best + 1
        return best

    def _count_down(self) -> None:
        bars = self.state
        for i in range(1, len(bars)):
            if 0 < bars[i] < _BAR_SWAPPED:
                bars[i] -= 1

    def _without_outranked(self, verdicts: "list[Verdict]", good: "list[int]") -> "list[int]":
        """Leave out an unsure sensor that differs from a much surer one."""
        for i in list(good):
            weak = verdicts[i]
            for j in good:
                strong = verdicts[j]
                if weak.score < min(_SURE, strong.score - _OUTRANKS) and not (
                    self.state[j + 1] or agree(weak, strong) or _swapped(weak, strong)
                ):
                    weak.status = reading.DISAGREES
                    good.remove(i)
                    break
        return good

    def _without_dissent(self, verdicts: "list[Verdict]", good: "list[int]") -> "list[int]":
        """Keep the sensors that back each other, or else the only one that may speak alone."""
        backed = _backed(verdicts, good)
        for i in backed:
            self.state[i + 1] = 0
        kept = backed or [i for i in good if not self.state[i + 1]]
        if not backed and len(kept) > 1:
            # Nothing says which is right, and the healthier number may be the wrong one.
            swapped = len(kept) == 2 and _swapped(verdicts[kept[0]], verdicts[kept[1]])
            for i in good:
                verdicts[i].status = reading.SWAPPED if swapped else reading.DISAGREES
            return []
        for i in good:
            if i not in kept:
                self._bar(i, verdicts[i], verdicts[backed[0]] if backed else None)
        return kept

    def _bar(self, sensor: int, verdict: Verdict, against: "Verdict | None") -> None:
        """Name a sensor that was left out, and bar it if two others outvoted it."""
        bar = self.state[sensor + 1]
        if against and _swapped(verdict, against):
            bar = _BAR_SWAPPED
        elif against and verdict.score >= _SURE:
            bar = max(bar, _BAR_S)
        self.state[sensor + 1] = bar
        verdict.status = reading.SWAPPED if bar == _BAR_SWAPPED else reading.DISAGREES


def _having(verdicts: "list[Verdict]", status: int) -> "list[int]":
    return [i for i, verdict in enumerate(verdicts) if verdict.status == status]


def _doubt_the_lone(verdicts: "list[Verdict]", margin: int) -> None:
    """While other sensors are refused, an unsure rate counts only if a second one finds it too."""
    statuses = [verdict.status for verdict in verdicts]
    why = reading.MOTION if reading.MOTION in statuses else reading.UNCLEAR
    if why not in statuses:
        return
    rated = [verdict for verdict in verdicts if verdict.status in (reading.OK, reading.PULSE_ONLY)]
    for verdict in rated:
        if verdict.rate_score < margin and sum([_same_rate(verdict, v, 20) for v in rated]) < 2:
            verdict.status = why


def _backed(verdicts: "list[Verdict]", good: "list[int]") -> "list[int]":
    """The sensors that agree with another."""
    backed = []
    for i in good:
        for j in good:
            if i != j and agree(verdicts[i], verdicts[j]):
                backed.append(i)
                break
    return backed


def _of_one_rate(verdicts: "list[Verdict]", rated: "list[int]") -> "list[int]":
    """Of the sensors that have only a rate, those whose rate most of them share."""
    kept = []
    for i in rated:
        if 2 * sum([_same_rate(verdicts[i], verdicts[j]) for j in rated]) > len(rated):
            kept.append(i)
        else:
            verdicts[i].status = reading.DISAGREES
    return kept


def reason(verdicts: "list[Verdict]") -> int:
    """Why there is no value, when no sensor was chosen."""
    statuses = [verdict.status for verdict in verdicts]
    for status in _REASON_ORDER:
        if status in statuses:
            return status
    return statuses[0]
