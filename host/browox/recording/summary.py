"""A file's readings in a sentence or two, which never leave out a low."""

from collections import Counter
from statistics import median

from browox.signals.readings import REASONS, Reading

__all__ = ["Summary"]


class Summary:
    """Takes readings one by one, in memory that does not grow with their number."""

    def __init__(self) -> None:
        self._statuses: Counter[str] = Counter()
        self._spo2: Counter[float] = Counter()
        self._pulse: Counter[float] = Counter()

    def add(self, reading: Reading) -> None:
        self._statuses[reading.status] += 1
        if reading.spo2 is not None:
            self._spo2[reading.spo2] += 1
        if reading.pulse_bpm is not None:
            self._pulse[reading.pulse_bpm] += 1

    def __str__(self) -> str:
        statuses, spo2 = self._statuses, self._spo2
        text = f"A value in {statuses['ok']} of {statuses.total()} s"
        if spo2:
            text += f"; median SpO2 {median(spo2.elements()):.1f} %, lowest {min(spo2):.1f} %"
        if self._pulse:
            text += f"; median pulse {median(self._pulse.elements()):.0f} bpm"
        text += "."
        if beyond_s := statuses["beyond_curve"]:
            text += f" For {beyond_s} s (beyond_curve), {REASONS['beyond_curve']}"
        refused = [s for s, _ in statuses.most_common() if s not in ("ok", "settling")]
        if refused and refused[0] != "beyond_curve" and statuses[refused[0]] > statuses["ok"]:
            text += f" {REASONS[refused[0]]}"
        return text
