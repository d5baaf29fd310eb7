"""The cases that matter most and that few sets hold: a low, an irregular heart, and no pulse.

A good score on healthy people says nothing about them. So synthetic windows of each join the
training rows of a default gate, and other synthetic wearers then probe every trained gate.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from browox.analysis import Options, windows
from browox.datasets.sets import Record, RecordingSet
from browox.signals.recording import Recording, Track
from browox.synthetic import Phase, Wearer, record
from browox.synthetic.cohort import LIKE_SKIN, Trial, cohort
from browox.training.bundle import Bundle
from browox.training.examples import Rows, gather
from browox.training.sources import training_light

__all__ = ["guard_rows", "probe", "warnings_about"]

GUARD_SEED, PROBE_SEED = 2**40, 2**41  # beyond --seed, so no cohort has these people
GUARD_PEOPLE = 12
GUARD_TRIALS = ("hypoxia", "irregular", "no pulse")
PROBE_PEOPLE = 6
PROBE_S = 22
# What the share accepted should be, and what it means if it is not.
_EXPECTED = {
    "low_spo2": (0.8, 1.0, "of clean windows at 70 to 85 % SpO2: it may hide a real low"),
    "irregular_heart": (0.6, 1.0, "of clean atrial fibrillation: it may hide an irregular heart"),
    "no_pulse": (0.0, 0.02, "of windows without a pulse: it may show a value with nobody there"),
}


def guard_rows() -> Rows:
    """Windows of the default profile, labelled by the truth."""
    items = tuple(
        Record(Path(), trial.subject, trial.group, partial(_guard, trial))
        for trial in cohort(GUARD_SEED, clinical=True)
        if trial.group in GUARD_TRIALS and int(trial.subject) <= GUARD_PEOPLE
    )
    return gather([RecordingSet("safeguards", items, "", "", True, synthetic=True)], "default").rows


def _guard(trial: Trial) -> Recording:
    """A third have one colour, or a tree could tell them from a one-colour set by that alone."""
    made = training_light(trial)
    if int(trial.subject) % 3:
        return made
    return replace(made, tracks=tuple(Track(track.rate_hz, -track.ir) for track in made.tracks))


def probe(bundle: Bundle) -> dict[str, float]:
    """The share of windows that the model accepts in each case."""
    rng = np.random.default_rng(PROBE_SEED)
    people = range(PROBE_PEOPLE)
    cases = {
        "low_spo2": [(Wearer.draw(rng, spo2=70 + 3 * i), "on") for i in people],
        "irregular_heart": [(Wearer.draw(rng, rhythm="af"), "on") for _ in people],
        "no_pulse": [(Wearer(), LIKE_SKIN[i % len(LIKE_SKIN)]) for i in people],
    }
    shares = {}
    for name, wearers in cases.items():
        features = []
        for seed, (wearer, where) in enumerate(wearers, PROBE_SEED):
            light = record(wearer, [Phase(PROBE_S, probe=where)], seed, auto_gain=True, sensors=1)
            features.append(windows(light, Options(profile=bundle.profile)).features)
        accepted = bundle.score(np.vstack(features)) > 0
        shares[name] = round(float(accepted.sum() / max(1, len(accepted))), 3)
    return shares


def warnings_about(shares: dict[str, float]) -> list[str]:
    """What a user should know about a `probe` before flashing the model."""
    return [
        f"On synthetic signal this model accepts {100 * shares[name]:.0f} % {meaning}."
        for name, (low, high, meaning) in _EXPECTED.items()
        if not low <= shares[name] <= high
    ]
