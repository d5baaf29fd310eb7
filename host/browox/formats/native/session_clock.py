"""One clock for a whole session, though the device's own starts again whenever it restarts."""

__all__ = ["SessionClock"]


class SessionClock:
    """The device's `t_s` until it first restarts; after that, moved on by the time it was away."""

    def __init__(self) -> None:
        self._shift: int | None = 0
        self._last: tuple[int, float] | None = None  # the newest second, and its wall clock

    def restart(self) -> None:
        """The device has said who it is, as it does after each start."""
        if self._last:
            self._shift = None

    def place(self, t_s: int, unix_s: float) -> int:
        """The session's time for the device's second `t_s`, which came at `unix_s`."""
        if self._shift is None:
            assert self._last
            # A second that was missed may still be resent, so every one of them needs room.
            self._shift = max(self._last[0] + round(unix_s - self._last[1]) - t_s, self._last[0])
        placed = t_s + self._shift
        if not self._last or placed > self._last[0]:
            self._last = placed, unix_s
        return placed

    def at(self, unix_s: float) -> float | None:
        """The session's time for a moment near the newest second; None before the first."""
        return self._last[0] + max(0.0, unix_s - self._last[1]) if self._last else None
