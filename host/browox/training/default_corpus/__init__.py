"""The shipped default gate: what it learns from, and how it is fitted.

A window is good when the firmware's rate and R came out right, whatever the pulse looks like, so
the gate has no cause to refuse a low SpO2 or an irregular heart.
"""

import zlib
from pathlib import Path

import numpy as np

from browox.progress import track
from browox.signals.arrays import Array
from browox.synthetic import RATE_HZ
from browox.training.bundle import Bundle
from browox.training.default_corpus import clips, pulses
from browox.training.default_corpus.disturbances import lookalike, machine, swing
from browox.training.default_corpus.labelling import CorpusWindows, label_clips
from browox.training.default_corpus.patients import Patients, is_held_out
from browox.training.fitting import fit_bundle
from browox.training.models import ModelSettings
from browox_firmware.quality.features import DEFAULT_NAMES, RATE_ONLY

__all__ = ["default_bundle", "is_held_out"]

SEED = 2020
_CLIPS = {  # by kind, and whether in one colour
    ("worn", False): 1400,
    ("footfalls", False): 900,
    ("textbook", False): 1200,
    ("textbook", True): 500,
    ("mixed", False): 2200,
    ("mixed", True): 1600,
    ("clean", False): 500,
    ("clean", True): 300,
    ("patients clean", False): 400,
    ("patients clean", True): 300,
    ("round", False): 900,
    ("round", True): 300,
    ("patients mixed", False): 1400,
    ("patients mixed", True): 1200,
    ("patients round", False): 1500,
    ("patients round", True): 300,
    ("faint", False): 700,
    ("patients faint", False): 500,
    ("exercise", True): 1200,
    ("unworn", False): 700,
    ("no pulse", False): 2200,
    ("no pulse", True): 400,
    ("machine", False): 1800,
    ("machine", True): 600,
    ("swinging", False): 2500,
    ("swinging", True): 500,
    ("noisy red", False): 600,
}
_PULSELESS = {"no pulse": lookalike, "machine": machine, "swinging": swing}
_SYNTHETIC_GROUPS = 8  # every synthetic clip is a new person; groups keep the model card short


# The weights of a kind's good windows, of those with a wrong rate, and of those with only a wrong R
_WEIGHTS = {
    "no pulse": (0, 5, 0),
    "unworn": (0, 4, 0),
    "machine": (0, 4, 0),
    "swinging": (0, 4, 0),
    "noisy red": (1, 0.7, 0.7),
    "worn": (1, 1.5, 5),
    "mixed": (1, 1, 2),
    "patients mixed": (1, 1, 2),
    "footfalls": (1, 0.6, 2),
    "round": (1.5, 1, 1),
    "patients round": (3, 1, 1),
    "faint": (5, 1, 3),
    "patients faint": (5, 1, 3),
    "exercise": (2, 2, 0),
    "textbook": (2, 1, 1),
    "clean": (4, 0.5, 1),
    "patients clean": (4, 0.5, 1),
}
_ONE_COLOUR_BAD = 1.6  # there nothing else can give movement away
# In one colour, a runner's footfalls look just like a fast pulse: no feature tells them apart.
# So from this rate on, only beats as even as those of a wearer who lies still count as good.
_RUNNING_BPM = 147
_EVEN_HEIGHTS_Q10 = 70
# These two grow while R changes, so a gate that knew them would hide a fast fall.
_UNSAFE = ("ratio_spread", "leftover")
_NAMES = (*(name for name in DEFAULT_NAMES if name not in _UNSAFE), RATE_ONLY)
# Features of which more can only be better, or only worse. It steadies the gate on new people.
_BETTER = ("likeness", "likeness_median", "arrow", "leftover_pull", "lasted", RATE_ONLY)
_WORSE = ("ratio_scatter", "lasting_ratio_scatter", "between_most", "discord", "broken")
_SETTINGS = ModelSettings(
    "boosted",
    {
        "n_estimators": 64,  # with the leaves, 14 kB of the board's heap
        "num_leaves": 32,
        "learning_rate": 0.5,
        "min_child_samples": 150,
        "reg_lambda": 50,
        "colsample_bytree": 0.9,
        "max_bin": 63,
        "monotone_constraints": [(name in _BETTER) - (name in _WORSE) for name in _NAMES],
    },
    threshold=-0.15,
    seed=1,
)


def default_bundle(sets: Path) -> Bundle:
    """Make the windows and fit the gate. It takes about ten minutes."""
    patients = Patients(sets)
    found = {("patients", True): patients.examples}
    found |= {kind: examples(patients, *kind) for kind in track(list(_CLIPS), "Making clips")}
    return fit(found, patients.credits)


def fit(found: dict[tuple[str, bool], CorpusWindows], credits: list[str]) -> Bundle:
    """`found` is by kind, and whether in one colour."""
    parts = [
        _rows(part, _WEIGHTS.get(kind, (1, 1, 1)), rate_only)
        for (kind, one_colour), part in found.items()
        for rate_only in ((True,) if one_colour else (True, False))
    ]
    return fit_bundle(
        *map(np.concatenate, zip(*parts, strict=True)),
        names=_NAMES,
        settings=_SETTINGS,
        card={
            "sets": {
                kind + ", one colour" * one_colour: len(part.subject)
                for (kind, one_colour), part in found.items()
            },
            "labels": "rule-labelled: good where the rate and R match the known truth or the ECG",
            "credits": ["browox's synthetic wearer", *credits],
        },
    )


def _rows(part: CorpusWindows, weights: tuple[float, ...], rate_only: bool) -> tuple[Array, ...]:
    """Features, labels, subjects and weights, for one of the gate's two questions."""
    named = dict(zip(DEFAULT_NAMES, part.features.T, strict=True))
    named[RATE_ONLY] = np.full(len(part.subject), rate_only)
    faults = part.rate_fault if rate_only else np.maximum(part.rate_fault, part.ratio_fault)
    one_colour = named["two_colours"] == 0
    running = one_colour & (named["interval"] * _RUNNING_BPM < 60 * 16 * RATE_HZ)
    good = (faults <= 0) & (~running | (named["height_spread"] <= _EVEN_HEIGHTS_Q10))
    weight = np.select([good, one_colour | (part.rate_fault > 1)], weights[:2], weights[2])
    weight = weight * np.where(one_colour & ~good, _ONE_COLOUR_BAD, 1)
    sure = (faults <= 0) | (faults > 1)
    features = np.column_stack([named[name] for name in _NAMES])
    return features[sure], good[sure], part.subject[sure], weight[sure]


def examples(patients: Patients, kind: str, one_colour: bool) -> CorpusWindows:
    """The windows of one kind of clip. Each kind has its own random stream."""
    rng = np.random.default_rng([SEED, zlib.crc32(kind.encode()), one_colour])
    drawn = [_draw(rng, patients, kind, one_colour) for _ in range(_CLIPS[kind, one_colour])]
    return label_clips([clip for clip, _ in drawn], [subject for _, subject in drawn], one_colour)


def _draw(
    rng: np.random.Generator, patients: Patients, kind: str, one_colour: bool
) -> tuple[clips.Clip, str]:
    subject = f"synthetic-{rng.integers(_SYNTHETIC_GROUPS)}"
    if kind == "worn":
        return clips.worn(rng), subject
    if kind == "unworn":
        return clips.unworn(rng), subject
    if kind in _PULSELESS:
        return clips.pulseless(rng, _PULSELESS[kind]), subject
    setting = clips.SETTINGS[kind.removeprefix("patients ")]
    if kind == "textbook":
        pulse = pulses.textbook_pulse(rng)
    elif kind.startswith("patients"):
        pulse, subject = patients.draw(rng)
    else:
        pulse = pulses.synthetic_pulse(rng, setting.round_bpm)
    clip = clips.with_light(pulse, rng, one_colour, setting)
    return clips.with_noisy_red(clip, rng) if kind == "noisy red" else clip, subject
