"""The true rate of a window, from a recording's ECG beats."""

import numpy as np
from numpy.typing import NDArray

from browox.signals.limits import WINDOW_S
from browox.signals.recording import Recording

__all__ = ["ecg_rate_bpm"]

_PULSE_LAG_S = 0.3


def ecg_rate_bpm(recording: Recording, t_s: NDArray[np.integer]) -> NDArray[np.float64]:
    """The mean rate of the 7 s that end at each `t_s`; NaN where the ECG is not usable."""
    rate_hz = recording.tracks[0].rate_hz
    beats_s = np.flatnonzero(recording.columns["r_peak"] == 1) / rate_hz + _PULSE_LAG_S
    unusable_s = np.flatnonzero(recording.columns["ecg_ok"] != 1) / rate_hz
    first, past = np.searchsorted(beats_s, t_s - WINDOW_S), np.searchsorted(beats_s, t_s)
    usable = np.searchsorted(unusable_s, t_s - WINDOW_S) == np.searchsorted(unusable_s, t_s)
    usable &= (past - first > 2) & (t_s >= WINDOW_S)
    rate = np.full(len(t_s), np.nan)
    first, last = first[usable], past[usable] - 1
    rate[usable] = 60 * (last - first) / (beats_s[last] - beats_s[first])
    return rate
