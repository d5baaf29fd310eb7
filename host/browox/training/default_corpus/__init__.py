"""The shipped default gate: what it learns from, and how it is fitted.

A window is good when the firmware's rate and R came out right, whatever the pulse looks like, so
the gate has no cause to refuse a low SpO2 or an irregular heart.
"""

from pathlib import Path

import numpy as np

from browox.progress import track
from browox.synthetic import RATE_HZ
from browox.training.bundle import Bundle
from browox.training.default_corpus import clips
from browox.training.default_corpus.labelling import CorpusWindows, label_clips
from browox.training.default_corpus.patients import Patients, is_held_out
from browox.training.fitting import fit_bundle
from browox.training.models import ModelSettings
from browox_firmware.quality.features import DEFAULT_NAMES

__all__ = ["default_bundle", "is_held_out"]

SEED = 2020
_CLIPS = {  # by kind, and whether in one colour
    ("worn", False): 1400,
    ("footfalls", False): 2000,
    ("textbook", False): 1500,
    ("textbook", True): 500,
    ("mixed", False): 4500,
    ("mixed", True): 3000,
    ("patients mixed", False): 2500,
    ("patients mixed", True): 2000,
    ("no pulse", False): 3500,
    ("no pulse", True): 1500,
    ("swinging", False): 2500,
    ("noisy red", False): 1500,
}
_PULSES = 1500
_SYNTHETIC_GROUPS = 8  # every synthetic clip is a new person; groups keep the model card short


# The weight of a kind's good and of its bad windows, where they are not 1.
_WEIGHTS = {
    "no pulse": (3, 3),
    "swinging": (4, 4),
    "noisy red": (1, 0.7),
    "worn": (1, 2.5),
    "patients": (1.5, 1.5),
    "mixed, one colour": (1, 0.7),
    "patients mixed, one colour": (1, 0.7),
}
# In one colour, a runner's footfalls look just like a fast pulse: no feature tells them apart.
# So from this rate on, only beats as even as those of a wearer who lies still count as good.
_RUNNING_BPM = 147
_EVEN_HEIGHTS_Q10 = 70
_RUNNING_WEIGHT = 8
# Features of which more can only be better, or only worse. It steadies the gate on new people.
_BETTER = ("likeness", "likeness_median", "arrow", "leftover_pull")
_WORSE = ("height_spread", "ratio_spread", "between_most", "leftover")
_SETTINGS = ModelSettings(
    "boosted",
    {
        "n_estimators": 36,  # with the leaves, 7 kB of the board's heap
        "num_leaves": 28,
        "learning_rate": 0.35,
        "min_child_samples": 100,
        "max_bin": 63,
        "monotone_constraints": [(n in _BETTER) - (n in _WORSE) for n in DEFAULT_NAMES],
    },
    threshold=0.28,
)


def default_bundle(sets: Path) -> Bundle:
    """Make the windows and fit the gate. It takes about three minutes."""
    patients = Patients(sets)
    return fit(examples(patients), patients.credit)


def fit(found: list[CorpusWindows], credit: str) -> Bundle:
    features = np.concatenate([part.features for part in found])
    good = np.concatenate([part.good for part in found])
    weights = np.concatenate([np.where(p.good, *_WEIGHTS.get(p.kind, (1.0, 1.0))) for p in found])
    named = dict(zip(DEFAULT_NAMES, features.T, strict=True))
    running = (named["two_colours"] == 0) & (named["interval"] * _RUNNING_BPM < 60 * 16 * RATE_HZ)
    good &= ~running | (named["height_spread"] <= _EVEN_HEIGHTS_Q10)
    return fit_bundle(
        features,
        good,
        np.concatenate([part.subject for part in found]),
        np.where(running & ~good, _RUNNING_WEIGHT, weights),
        names=DEFAULT_NAMES,
        settings=_SETTINGS,
        card={
            "sets": {part.kind: len(part.good) for part in found},
            "labels": "rule-labelled: good where the rate and R match the known truth or the ECG",
            "credits": ["browox's synthetic wearer", credit],
        },
    )


def examples(patients: Patients) -> list[CorpusWindows]:
    """Every kind of window, in two colours and in one."""
    rng = np.random.default_rng(SEED)

    pulses = [clips.synthetic_pulse(rng) for _ in track(range(_PULSES), "pulses")]

    def draw(kind: str, one_colour: bool) -> tuple[clips.Clip, str]:
        subject = f"synthetic-{rng.integers(_SYNTHETIC_GROUPS)}"
        if kind == "worn":
            return clips.worn(rng), subject
        if kind in ("no pulse", "swinging"):
            return clips.pulseless(rng, kind == "swinging"), subject
        if kind == "textbook":
            pulse = clips.textbook_pulse(rng)
        elif kind in ("mixed", "footfalls", "noisy red"):
            pulse = pulses[rng.integers(len(pulses))]
        else:
            pulse, subject = patients.draw(rng)
        clip = clips.with_light(pulse, rng, one_colour, footfalls=kind == "footfalls")
        return clips.with_noisy_red(clip, rng) if kind == "noisy red" else clip, subject

    found = [patients.examples]
    for (kind, one_colour), count in _CLIPS.items():
        name = f"{kind}, one colour" if one_colour else kind
        drawn = [draw(kind, one_colour) for _ in track(range(count), name)]
        found.append(label_clips(name, [c for c, _ in drawn], [s for _, s in drawn], one_colour))
    return found
