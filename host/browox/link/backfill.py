"""Puts readings in order, and asks the device for those that the link lost."""

from browox.signals.events import Event, Judged, Notice
from browox_firmware.link.history import KEPT_S
from browox_firmware.link.lines import encode_request

__all__ = ["Backfill"]

ALL_SINCE = 0xFFFF
ASK_AGAIN_AFTER = 3  # live readings that came while the hole stayed as it was
GIVE_UP_AFTER = 8  # a new low must not wait for long behind old readings


class Backfill:
    """Newer readings wait while older ones are fetched."""

    def __init__(self, outgoing: bytearray) -> None:
        self._outgoing = outgoing
        self._next_t_s: int | None = None
        self._waiting: dict[int, Judged] = {}
        self._overtaken = 0

    def ask(self) -> None:
        """Request everything after the last reading that was passed on."""
        if self._next_t_s is not None and self._next_t_s < 1 << 32:
            self._outgoing += encode_request(self._next_t_s, ALL_SINCE)

    def expect(self, t_s: int) -> None:
        """Readings are wanted from `t_s` on."""
        self._next_t_s = t_s

    def live(self, judged: Judged) -> list[Event]:
        """Take a new reading; return what can be passed on."""
        t_s = judged.reading.t_s
        if self._next_t_s is None:
            self._next_t_s = t_s
        if t_s < self._next_t_s:
            return []
        self._waiting[t_s] = judged
        if t_s > self._next_t_s:
            self._overtaken += 1
            if self._overtaken >= GIVE_UP_AFTER:
                return self._skip_to(min(self._waiting), "the link is too poor to fetch them")
            if self._overtaken % ASK_AGAIN_AFTER == 0:
                self.ask()
        return self._release()

    def resent(self, oldest_t_s: int, readings: list[Judged]) -> list[Event]:
        """Take readings from the device's memory; return what can be passed on."""
        if self._next_t_s is None:
            return []
        from_t_s = max(self._next_t_s, oldest_t_s)
        for judged in readings:
            if from_t_s <= judged.reading.t_s < from_t_s + KEPT_S:
                self._waiting.setdefault(judged.reading.t_s, judged)
        first_t_s = min([oldest_t_s, *self._waiting])
        if first_t_s > self._next_t_s:
            return self._skip_to(first_t_s, "the device no longer has them")
        return self._release()

    def finish(self) -> list[Event]:
        """No more will come: return whatever still waits."""
        events: list[Event] = []
        while self._waiting:
            events += self._skip_to(min(self._waiting), "the stream ended first")
        return events

    def _skip_to(self, t_s: int, why: str) -> list[Event]:
        notice = Notice(f"The readings from {self._next_t_s} s to {t_s - 1} s are lost: {why}.")
        self._next_t_s = t_s
        return [notice, *self._release()]

    def _release(self) -> list[Event]:
        events: list[Event] = []
        while self._next_t_s in self._waiting:
            events.append(self._waiting.pop(self._next_t_s))
            self._next_t_s += 1
            self._overtaken = 0
        return events
