"""Turns a clock column into a sample rate and holes.

A logger's clock says when each sample arrived, which is never early and often late: it jitters,
comes in bursts, counts whole seconds, wraps and restarts. So a hole is only that part of a long
step which the following rows never make up.
"""

from dataclasses import dataclass

import numpy as np

from browox.formats.logs.spool import Spool
from browox.signals.arrays import Floats

__all__ = ["Grid", "grid_of", "guess_unit_s", "rough_step"]


BLOCK_ROWS = 1 << 19
MARGIN_ROWS = 1 << 13  # read past each end of a block, to see a stall being made up
CATCH_UP_S = 2.0
KNOT_S = 5.0
BURSTY_HOLE_S = 0.1  # a smaller loss cannot be told from a late burst
RESTART_S = 1.0  # a longer step back is a restart, and is given a gap of this length
JUMP_S = 86_400.0  # a longer step forward is a clock being set
WANDER_S = 0.5  # samples are moved only if even spacing would be further than this off the clock
WANDER_SHARE = 0.03  # or if the rate is this far off between two knots
_WRAPS = (2.0**16, 2.0**24, 2.0**31, 2.0**32)  # in the clock's own unit
_WRAPS_S = (60.0, 3600.0, 43_200.0, 86_400.0)


@dataclass(frozen=True)
class Grid:
    """Where each row falls on an even grid of samples."""

    rate_hz: float
    rows: int
    start_s: float = 0.0  # of the first row, on the file's clock
    hole_rows: Floats | None = None  # the row after each hole
    hole_sizes: Floats | None = None  # in samples
    restarts: int = 0
    warp: tuple[Floats, Floats] | None = None  # grid samples, and where they are if none is moved

    @property
    def samples(self) -> int:
        if self.warp:
            return int(self.warp[0][-1]) + 1
        return self.rows + (0 if self.hole_sizes is None else int(self.hole_sizes.sum()))

    def rows_at(self, samples: Floats) -> Floats:
        """The row of each grid sample: a fraction between two rows, NaN in a hole."""
        places = np.interp(samples, *self.warp) if self.warp else samples
        if self.hole_rows is None or self.hole_sizes is None:
            return places
        lost = np.concatenate([[0], np.cumsum(self.hole_sizes)])
        passed = np.searchsorted(self.hole_rows + lost[1:], places, side="right")
        rows = places - lost[passed]
        return np.where(rows > np.append(self.hole_rows, np.inf)[passed] - 1, np.nan, rows)


def rough_step(values: Floats) -> float:
    """The clock's advance per row, whatever its bursts and holes; 0 if it does not advance."""
    rows = np.flatnonzero(np.isfinite(values))
    ticks = rows[1:][np.diff(values[rows]) != 0]  # a coarse clock is exact only where it changes
    if len(ticks) < 3:
        return 0.0
    parts = min(max(9, len(ticks) // 128), 255)  # each of many bursts, and most without a hole
    marks = np.unique(ticks[np.linspace(0, len(ticks) - 1, parts + 1).astype(int)])
    return max(0.0, float(np.median(np.diff(values[marks]) / np.diff(marks))))


def guess_unit_s(values: Floats, named_s: float | None) -> float | None:
    """Seconds per count. None for a step of exactly 1, which may as well count rows."""
    step, level = rough_step(values), float(np.nanmedian(values))
    if named_s and 1e-5 < step * named_s < 10:
        return named_s
    if 2e4 < level < 8e4 and step < 1e-5:  # a spreadsheet's days since 1900
        return 86_400.0
    for unit_s in (1e-3, 1e-6, 1e-9):
        if 5e8 < level * unit_s < 3e9 and step * unit_s > 1e-5:  # since 1970
            return unit_s
    steps = np.diff(values)
    if np.count_nonzero(steps == 1) > np.count_nonzero(np.isfinite(steps)) / 2:
        return 1.0 if 1e9 < level < 3e9 else None
    # Rates from 4 to 4000 Hz span a factor of 1000, so exactly one unit fits.
    return next((unit for unit in (1.0, 1e-3, 1e-6) if step * unit < 0.25), 1e-9)


def grid_of(clock: Spool, unit_s: float) -> Grid:
    """Place every row. The clock must advance in its first block."""
    first = clock[:BLOCK_ROWS]
    rough_s = rough_step(first) * unit_s
    period_s, steady = _period(*_mend(first, unit_s, rough_s)[:2], rough_s)
    holes, knots, restarts = [], [], 0
    joint: tuple[float, float] | None = None  # a row of the last block and its time
    for start in range(0, len(clock), BLOCK_ROWS):
        low, stop = max(0, start - MARGIN_ROWS), start + BLOCK_ROWS
        rows, times, jumps = _mend(clock[low : stop + MARGIN_ROWS], unit_s, period_s)
        if len(rows) < 2:
            continue
        rows += low
        if joint:
            times += joint[1] - np.interp(joint[0], rows, times)
        joint = (stop, float(np.interp(stop, rows, times)))
        restarts += int(np.count_nonzero((jumps + low >= start) & (jumps + low < stop)))
        found = _holes(rows, times, period_s, steady)
        holes.append(found[:, (found[0] >= start) & (found[0] < stop)])
        inside = (rows >= start) & (rows < stop)
        knots.append(_knots(rows[inside], times[inside], period_s, found))
    start_s = float(first[np.isfinite(first)][0]) * unit_s
    return _fit(np.hstack(knots), np.hstack(holes), period_s, len(clock), start_s, restarts)


def _mend(values: Floats, unit_s: float, period_s: float) -> tuple[Floats, Floats, Floats]:
    """The rows with a sound time, those times unwrapped from 0, and the rows of restarts."""
    steps = np.diff(values) * unit_s
    if (
        len(steps) and 0 <= steps.min() <= steps.max() < RESTART_S
    ):  # nothing to mend; false with NaN
        return np.arange(len(values), dtype=np.float64), (values - values[0]) * unit_s, np.empty(0)
    rows = np.flatnonzero(np.isfinite(values)).astype(np.float64)
    steps = np.diff(values[rows.astype(int)]) * unit_s
    if len(steps) > 2:  # a torn time goes far out and comes straight back
        far = np.abs(steps) > RESTART_S
        torn = far[:-1] & far[1:] & (np.abs(steps[:-1] + steps[1:]) < np.abs(steps[1:]) / 2)
        rows = rows[~np.concatenate([[far[0] & ~far[1]], torn, [far[-1] & ~far[-2]]])]
        steps = np.diff(values[rows.astype(int)]) * unit_s
    for wrap_s in (*(wrap * unit_s for wrap in _WRAPS), *_WRAPS_S):
        wrapped = (steps < -wrap_s / 2) & (np.abs(steps + wrap_s) <= max(RESTART_S, wrap_s / 100))
        steps[wrapped] += wrap_s
    jumps = (steps < -RESTART_S) | (steps > JUMP_S)
    steps[jumps] = RESTART_S + period_s
    times = np.concatenate([[0.0], np.cumsum(steps)])
    return rows, times[: len(rows)], rows[1:][jumps]


def _burst_ends(rows: Floats, times: Floats, period_s: float) -> tuple[Floats, Floats]:
    """The last row before each pause: the one that waited least."""
    ends = np.diff(times) > period_s / 2
    return rows[:-1][ends], times[:-1][ends]


def _period(rows: Floats, times: Floats, rough_s: float) -> tuple[float, bool]:
    """Seconds per row between holes, and whether each row has a time of its own."""
    if len(rows) < 3:
        return rough_s, False
    steps = np.diff(times) / np.diff(rows)
    usual = float(np.median(steps))
    if usual > rough_s / 3 and np.mean(np.abs(steps - usual) < 0.3 * usual) > 0.8:
        return float(steps[np.abs(steps - usual) < usual / 2].mean()), bool(
            len(rows) > rows[-1] / 2
        )
    rows, times = _burst_ends(rows, times, rough_s)
    if len(rows) < 4:
        return rough_s, False
    lag = int(np.clip(CATCH_UP_S / np.median(np.diff(times)), 1, len(rows) // 3))
    period_s = float(np.median((times[lag:] - times[:-lag]) / (rows[lag:] - rows[:-lag])))
    return period_s if period_s > 0 else rough_s, False


def _holes(rows: Floats, times: Floats, period_s: float, steady: bool) -> Floats:
    """Two rows: the row after each hole, and the seconds lost in it."""
    least_s = 0.6 * period_s
    if not steady:
        all_rows, all_times = rows, times
        rows, times = _burst_ends(rows, times, period_s)
        if len(rows) < 2:
            return np.empty((2, 0))
        least_s = max(BURSTY_HOLE_S, float(np.median(np.diff(times))) / 2)
    late = times - rows * period_s
    found: list[tuple[float, float]] = []
    latest = -2
    for i in np.flatnonzero(np.diff(late) > least_s).tolist():
        reach = rows[i + 1] + (CATCH_UP_S + 2 * min(late[i + 1] - late[i], 10)) / period_s
        after = late[i + 1 : np.searchsorted(rows, reach) + 1]
        lost_s = after.min() - max(late[i], late[max(0, i - 1)])
        if lost_s > least_s:
            row = rows[i + 1] if steady else _pause(all_rows, all_times, rows[i], rows[i + 1])
            if not steady and i == latest + 1:  # a hole shortens the bursts on both its sides
                earlier = found.pop()
                row, lost_s = earlier[0] if earlier[1] > lost_s else row, lost_s + earlier[1]
            found.append((row, lost_s))
            latest = i
    return np.array(found, dtype=np.float64).reshape(-1, 2).T


def _pause(rows: Floats, times: Floats, low: float, high: float) -> float:
    """The row after the longest step between two rows."""
    first, last = np.searchsorted(rows, [low, high])
    return float(rows[first + 1 + np.argmax(np.diff(times[first : last + 1]))])


def _knots(rows: Floats, times: Floats, period_s: float, holes: Floats) -> Floats:
    """Two rows: every few seconds, the row that came least late, and its time."""
    if not len(rows):
        return np.empty((2, 0))
    lost = np.concatenate([[0], np.cumsum(holes[1])])
    late = times - rows * period_s - lost[np.searchsorted(holes[0], rows, side="right")]
    span = max(1, int(min(KNOT_S / period_s * len(rows) / (np.ptp(rows) + 1), len(rows) // 3)))
    windows = late[: len(late) // span * span].reshape(-1, span)
    best = windows.argmin(axis=1) + np.arange(len(windows)) * span
    return np.array([rows[best], times[best]])


def _fit(
    knots: Floats, holes: Floats, period_s: float, rows: int, start_s: float, restarts: int
) -> Grid:
    sizes = np.maximum(1, np.round(holes[1] / period_s))
    passed = np.searchsorted(holes[0], knots[0], side="right")
    places = knots[0] + np.concatenate([[0], np.cumsum(sizes)])[passed]
    # A long hole was measured with the period, so it says nothing more about the period.
    long_before = np.concatenate([[0], np.cumsum(holes[1] > 0.5)])[passed]
    whole = np.diff(long_before) == 0
    spans, durations = np.diff(places), np.diff(knots[1])
    if durations[whole].sum() > CATCH_UP_S:
        period_s = float(durations[whole].sum() / spans[whole].sum())
        sizes = np.where(holes[1] > 0.5, np.round(holes[1] / period_s), sizes)
        places = knots[0] + np.concatenate([[0], np.cumsum(sizes)])[passed]
    rate_hz = round(1 / period_s, 4) or 1 / period_s
    return Grid(
        rate_hz,
        rows,
        start_s,
        holes[0] if len(sizes) else None,
        sizes if len(sizes) else None,
        restarts,
        _warp(places, knots[1], rate_hz, rows + sizes.sum() - 1),
    )


def _warp(
    places: Floats, times: Floats, rate_hz: float, last: float
) -> tuple[Floats, Floats] | None:
    """Follow the clock where the rate itself changes, as when a sketch's loop slows down."""
    off_s = times - places / rate_hz
    lag = min(3, len(times) - 1)
    if lag < 1:
        return None
    drift = np.abs(off_s[lag:] - off_s[:-lag]) / np.maximum(times[lag:] - times[:-lag], KNOT_S)
    if np.ptp(off_s) < WANDER_S and drift.max() < WANDER_SHARE:
        return None
    # Neighbouring knots are too close to give a rate.
    kept = np.unique(np.append(np.arange(0, len(times) - 2, 2), [0, len(times) - 1]))
    places, times = places[kept], np.maximum.accumulate(times[kept])
    first_s, last_s = np.diff(times)[[0, -1]] / np.diff(places)[[0, -1]]
    times = np.concatenate(
        [[times[0] - places[0] * first_s], times, [times[-1] + (last - places[-1]) * last_s]]
    )
    return (times - times[0]) * rate_hz, np.concatenate([[0], places, [last]])
