"""What a column's wave says of itself: whether it holds a pulse, and which way that points.

These only steer the reading of a file. Whether a pulse is good is for the signal chain to say.
"""

import numpy as np

from browox.signals.arrays import Array, Floats

__all__ = ["holds_pulse", "is_counter", "polarity"]

WINDOW_S = 6
MOST_WINDOWS = 300
SLOWED_HZ = 25  # faster samples are averaged down to about this
PERIODS_S = (0.28, 2.0)
REPEATS = 0.5  # the least correlation of a window with itself a pulse later
PULSING_SHARE = 0.2
LEANING = 0.25  # the least skewness of a window that counts as a vote
ROUND = 0.4  # a round pulse's own skewness goes this far either way
FEWEST_VOTES = 5


def is_counter(values: Array) -> bool:
    """Whether most steps are one and the same, as those of a number that wraps are."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(len(steps) and np.median(steps) and np.mean(steps == np.median(steps)) > 0.8)


def holds_pulse(values: Array, rate_hz: float) -> bool:
    """Whether the wave repeats at a heart's rate for a good part of the time."""
    repeating, windows = _repeating(values, rate_hz)
    return len(repeating) > PULSING_SHARE * windows


def polarity(values: Array, rate_hz: float) -> float:
    """From -1, for pulses that point down in every window, to 1 for up.

    Blood comes faster than it goes. A sensor's filter can undo that, but then leaves a peak that
    is much narrower than its foot.
    """
    waves, _ = _repeating(values, rate_hz)
    peaked = _skewness(waves)
    leaning = _skewness(np.diff(waves)) + 2 * (peaked - peaked.clip(-ROUND, ROUND))
    return float(
        np.sum(np.sign(leaning)[np.abs(leaning) > LEANING]) / max(FEWEST_VOTES, len(waves))
    )


def _skewness(rows: Floats) -> Floats:
    return np.mean(rows**3, axis=1) / np.mean(rows**2, axis=1) ** 1.5  # type: ignore[no-any-return]


def _repeating(values: Array, rate_hz: float) -> tuple[Floats, int]:
    """Of windows from all over the wave, those that repeat; and how many are whole and not flat."""
    step = max(1, int(rate_hz / SLOWED_HZ))
    second = max(4, round(rate_hz / step))
    size = WINDOW_S * second
    starts = range(0, len(values) - size * step + 1, size * step // 2)
    parts = [values[at : at + size * step] for at in starts[:: len(starts) // MOST_WINDOWS + 1]]
    windows = np.array(parts, dtype=float).reshape(-1, size, step).mean(axis=2)
    windows = windows[np.isfinite(windows).all(axis=1)]
    windows = windows[np.ptp(windows, axis=1) > 0]
    totals = windows.cumsum(axis=1)  # to take off the mean of the second around each sample
    waves = windows[:, second // 2 + 1 :][:, : size - second]
    waves = waves - (totals[:, second:] - totals[:, :-second]) / second
    waves = waves[:, 1:] + waves[:, :-1]
    waves -= waves.mean(axis=1, keepdims=True)
    reach = 3 * np.median(np.abs(waves), axis=1, keepdims=True)  # so that one jolt hides nothing
    alike = np.fft.irfft(np.abs(np.fft.rfft(waves.clip(-reach, reach), 2 * size)) ** 2)
    shortest, longest = (round(period_s * second) for period_s in PERIODS_S)
    past_a_trough = np.minimum.accumulate(alike, axis=1) < 0
    best = (alike * past_a_trough)[:, shortest : longest + 1].max(axis=1, initial=0)
    smooth = alike[:, 1] > 0.6 * alike[:, 0]
    return waves[smooth & (best > REPEATS * alike[:, 0])], len(windows)
