"""Lays one sensor's samples on an even grid, despite its own clock and any holes."""

from dataclasses import dataclass, field

__all__ = ["NOMINAL_RATE_HZ", "Layout"]

NOMINAL_RATE_HZ = 100.0
MIN_MEASURED_S = 20  # a second's end is known to a few samples, so a shorter count is too rough
TRUST_S = 0.25  # how far the link's count of lost samples may be from what the clock says


@dataclass
class _Piece:
    """Samples that follow one another without a hole."""

    lost: int | None  # samples missing before it, where the link counted them
    after_s: int  # the last second that ended before it
    samples: int = 0
    # At the first and the last second that ended within it: the time, and its samples until then.
    ends: list[tuple[int, int]] = field(default_factory=list)


class Layout:
    """Told what happened to a sensor in order, it says where each of its samples belongs."""

    def __init__(self) -> None:
        self._pieces: list[_Piece] = []
        self._open: _Piece | None = None
        self._lost: int | None = None
        self._second = 0
        self._fresh = False
        self._reported_hz = NOMINAL_RATE_HZ

    def samples(self, count: int) -> None:
        if self._open is None:
            self._open = _Piece(self._lost, self._second)
            self._pieces.append(self._open)
        self._open.samples += count
        self._fresh = True

    def gap(self) -> None:
        """An unknown number of samples is missing."""
        self._open = self._lost = None

    def lost(self, count: int) -> None:
        """The link lost this many samples, and perhaps the news of a gap with them."""
        if self._open is not None:
            self._open, self._lost = None, 0
        if self._lost is not None:
            self._lost += count

    def second(self, t_s: int, rate_mhz: int) -> None:
        self._second = t_s
        if self._open and self._fresh:
            self._open.ends[1:] = [(t_s, self._open.samples)]
            self._reported_hz = rate_mhz / 1000 or NOMINAL_RATE_HZ
        elif self._open:  # a sensor that has stopped
            self.gap()
        self._fresh = False

    @property
    def rate_hz(self) -> float:
        """Samples per second of the device's clock."""
        spans = [(p.ends[0], p.ends[-1]) for p in self._pieces if p.ends]
        seconds = sum(last[0] - first[0] for first, last in spans)
        samples = sum(last[1] - first[1] for first, last in spans)
        rate_hz = samples / seconds if seconds >= MIN_MEASURED_S else self._reported_hz
        return min(max(rate_hz, 1.0), 200.0)

    def places(self, offset_s: int) -> list[tuple[int, int]]:
        """Each piece's first index and its length, with index 0 at `offset_s`."""
        rate_hz = self.rate_hz
        places: list[tuple[int, int]] = []
        end = 0
        drift = 0.0  # of the last piece's end, from the even grid
        for piece in self._pieces:
            t_s, before = piece.ends[0] if piece.ends else (piece.after_s, 0)
            by_clock = (t_s - offset_s) * rate_hz - before
            counted = end + (piece.lost or 0)
            agrees = not piece.ends or abs(counted - drift - by_clock) <= TRUST_S * rate_hz
            if piece.lost is not None and agrees:
                start = counted
            else:
                start = max(round(by_clock), end + 1 if places else 0)
            places.append((start, piece.samples))
            end = start + piece.samples
            if piece.ends:
                drift = start + piece.ends[-1][1] - (piece.ends[-1][0] - offset_s) * rate_hz
        return places
