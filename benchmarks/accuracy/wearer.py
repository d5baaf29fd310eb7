"""Rows measured on the synthetic wearer, whose truth is known."""

import numpy as np

from benchmarks.accuracy.oximeters import Oximeter
from benchmarks.accuracy.rows import RATE_WRONG_BPM, Rows
from benchmarks.accuracy.signals import Sets
from browox.recording import Recording
from browox.signals.curve import spo2_of
from browox.signals.limits import WINDOW_S
from browox.synthetic import RATE_HZ, Phase, Wearer, record
from browox.synthetic.cohort import cohort

SPO2_WRONG = 2
COHORT_SEED = 7  # not the one that `browox train` uses


def _truth(recording: Recording, column: str) -> np.ndarray:
    return recording.columns[column][RATE_HZ - 1 :: RATE_HZ].astype(float)


def at_rest(oximeter: Oximeter, sets: Sets) -> Rows:
    """A steady heart, so that the true rate of a window is not a matter of which beats count."""
    shown, spo2_errors, pulse_errors = [], [], []
    for bpm in (35, 50, 72, 100, 140, 180, 220):
        for spo2 in (70, 80, 90, 100):
            wearer = Wearer(spo2=spo2, pulse_bpm=bpm, variability=0)
            seconds = oximeter.seconds(record(wearer, [Phase(30)], seed=bpm + spo2, auto_gain=True))
            given = seconds.with_ratio if oximeter.gives_ratio else seconds.shown
            shown.append(given[WINDOW_S - 1 :].mean())
            spo2_errors += list(abs(spo2_of(seconds.ratio) - spo2)[given])
            pulse_errors += list(abs(seconds.pulse_bpm - bpm)[seconds.shown])
    return {
        "synthetic, at rest: seconds shown, worst case, %": 100 * min(shown),
        "synthetic, at rest: largest SpO2 error": max(spo2_errors),
        "synthetic, at rest: largest pulse error, bpm": max(pulse_errors),
    }


def array(oximeter: Oximeter, sets: Sets) -> Rows:
    """A fixed sensor is the best of the three for all people, or for each, knowing the truth."""
    if not oximeter.gives_ratio:
        return {}
    right: dict[str, list[list[float]]] = {}
    wrong = []
    for trial in cohort(COHORT_SEED):
        whole = trial.record()
        shares = []
        for tracks in (whole.tracks, *((track,) for track in whole.tracks)):
            seconds = oximeter.seconds(Recording(whole.name, tracks))
            near = abs(spo2_of(seconds.ratio) - _truth(whole, "ref_spo2")) <= SPO2_WRONG
            near &= abs(seconds.pulse_bpm - _truth(whole, "ref_bpm")) <= RATE_WRONG_BPM
            shares.append(near[WINDOW_S - 1 :].mean())
            if len(tracks) > 1:
                wrong.append((seconds.with_ratio & ~near)[WINDOW_S - 1 :].mean())
        right.setdefault(trial.subject, []).append(shares)
    by_person = 100 * np.array([np.mean(trials, axis=0) for trials in right.values()])
    return {
        "synthetic cohort: right seconds, three sensors, %": by_person[:, 0].mean(),
        "synthetic cohort: right seconds, best fixed sensor, %": by_person[:, 1:].mean(0).max(),
        "synthetic cohort: right seconds, each person's best, %": by_person[:, 1:].max(1).mean(),
        "synthetic cohort: wrong seconds, three sensors, %": 100 * float(np.mean(wrong)),
    }


def low_perfusion(oximeter: Oximeter, sets: Sets) -> Rows:
    if not oximeter.gives_ratio:
        return {}
    rows = {}
    for perfusion_pct in (0.1, 0.05, 0.03, 0.02):
        wearer = Wearer(perfusion_pct=perfusion_pct, sensor_perfusion=(1, 1, 1))
        seconds = oximeter.seconds(record(wearer, [Phase(120)], auto_gain=True, sensors=1))
        right = abs(spo2_of(seconds.ratio) - wearer.spo2) <= SPO2_WRONG
        name = f"synthetic, perfusion {perfusion_pct} %"
        rows[f"{name}: right seconds, %"] = 100 * right[WINDOW_S - 1 :].mean()
        wrong = seconds.with_ratio & ~right
        rows[f"{name}: wrong seconds, %"] = 100 * wrong[WINDOW_S - 1 :].mean()
    return rows


ON_THE_WEARER = (at_rest, array, low_perfusion)
