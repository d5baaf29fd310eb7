"""Which windows are good.

People's `artifact` labels come first. Without them the paper profile uses Liu 2020's three stages
to the letter. The default profile cannot: "red larger than IR" refuses every SpO2 under 87 %, the
5 % limit against a reference refuses lows on an uncalibrated curve, and an irregular heart breaks
the rules on neighbouring pulses. It asks instead whether the window's R and rate are right, and
leaves a window out where the evidence does not say.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from browox.analysis import Options, Windows, windows
from browox.signals.arrays import Array
from browox.signals.curve import spo2_of
from browox.signals.limits import WINDOW_S
from browox.signals.recording import Recording
from browox.signals.spans import span_means
from browox_firmware.quality import rules

__all__ = ["BAD", "BY_PEOPLE", "GOOD", "UNKNOWN", "label_windows", "shaking_g", "window_mean"]

GOOD, BAD, UNKNOWN = 1, 0, -1
RATIO_ONE = 1024  # a pulse's R is in Q10

BY_PEOPLE = "people's labels"
BY_PAPER = "rule-labelled (Liu 2020)"
BY_TRUTH = "labelled by the synthetic truth"
BY_REFERENCE = "labelled by the reference"
BY_SAFE_RULES = "rule-labelled (without the rules that hide a low or an irregular heart)"

# Within the first of each pair a value is right; past the second it is wrong.
RATIO_ERROR = (0.08, 0.15)
RATE_ERROR_BPM = (5.0, 10.0)
RATE_ERROR_SHARE = (0.05, 0.12)
REFERENCE_LAG_S = 15  # a finger oximeter may trail the forehead by this much
CURVE_SLOPES = (12.0, 45.0)  # points of SpO2 for a unit of R: the range of real probes
RHYTHM_RULES = rules.SDR | rules.LOPSIDED | rules.DURATION_JUMP | rules.AMPLITUDE_JUMP


def label_windows(recording: Recording, found: Windows, profile: str) -> tuple[Array, str]:
    """GOOD, BAD or UNKNOWN for each of `windows(recording)`, and what kind of label that is."""
    if _has(recording, "artifact"):
        return _by_people(recording, found.t_s), BY_PEOPLE
    if profile == "paper":
        return _by_paper(recording, found), BY_PAPER
    if "true_ratio" in recording.columns:
        return _by_truth(recording, found), BY_TRUTH
    if _has(recording, "ref_bpm") or (_has(recording, "ref_spo2") and _two_colours(recording)):
        return _by_reference(recording, found), BY_REFERENCE
    return _windows_by_safe_rules(recording, found), BY_SAFE_RULES


def window_mean(
    recording: Recording, column: str, t_s: Array, seconds: float = WINDOW_S, power: int = 1
) -> Array:
    """A column's mean over the `seconds` before each time, or NaN where it has no value there."""
    return _mean(recording, _column(recording, column) ** power, t_s, seconds)


def shaking_g(recording: Recording, t_s: Array, seconds: float = WINDOW_S) -> Array:
    """The acceleration's SD over the `seconds` before each time, or NaN where there is none."""
    squares, means = (
        np.array([window_mean(recording, axis, t_s, seconds, power) for axis in ("ax", "ay", "az")])
        for power in (2, 1)
    )
    return np.sqrt(np.maximum(squares - means**2, 0).sum(0))


def breaks_stage_one(spo2: Array, reference: float) -> Array:
    """Over 100 %, or more than 5 % from the reference (equation 8). A NaN reference is none."""
    return (spo2 > 100) | (np.abs(spo2 - reference) * 20 > spo2)


def by_paper_rules(pulses: Array, reference: float, two_colours: bool = True) -> int:
    """One window's label from its pulses, each a row of R in Q10 and the rules that it breaks."""
    ratios, broken = np.reshape(pulses, (-1, 2)).T
    if two_colours:
        low = (broken != 0) | breaks_stage_one(spo2_of(ratios / RATIO_ONE), reference)
    else:
        low = broken & ~rules.RED_ABOVE_IR != 0
    return BAD if rules.segment_is_low(int(low.sum()), len(low)) else GOOD


def by_safe_rules(pulses: Array) -> int:
    """The same without regard to SpO2. What an irregular heart could explain is UNKNOWN."""
    ratios, broken = np.reshape(pulses, (-1, 2)).T
    broken = broken & ~rules.RED_ABOVE_IR
    if not rules.segment_is_low(int(np.count_nonzero(broken)), len(broken)):
        return GOOD
    if not len(broken):
        return BAD
    # No rhythm makes R differ from beat to beat; motion does.
    usual = np.median(ratios)
    strays = np.abs(ratios - usual) > RATIO_ERROR[1] * max(RATIO_ONE, usual)
    unexplained = strays | (broken & ~RHYTHM_RULES != 0)
    return BAD if rules.segment_is_low(int(unexplained.sum()), len(broken)) else UNKNOWN


def _by_people(recording: Recording, t_s: Array) -> Array:
    """The one-fifth rule, on samples."""
    marks = _column(recording, "artifact")
    marked = _mean(recording, (marks > 0).astype(float), t_s)
    unmarked = _mean(recording, np.isnan(marks).astype(float), t_s)
    return _verdict(right=marked + unmarked <= 0.2 + 1e-9, wrong=marked > 0.2 + 1e-9)


def _by_paper(recording: Recording, found: Windows) -> Array:
    references = window_mean(recording, "ref_spo2", found.t_s)
    pairs = zip(found.pulses, references, strict=True)
    return np.array([by_paper_rules(*pair, _two_colours(recording)) for pair in pairs], np.int8)


def _windows_by_safe_rules(recording: Recording, found: Windows) -> Array:
    paper = windows(recording, Options(profile="paper"))
    places = zip(paper.t_s.tolist(), paper.sensor.tolist(), strict=True)
    labels = dict(zip(places, map(by_safe_rules, paper.pulses), strict=True))
    wanted = zip(found.t_s.tolist(), found.sensor.tolist(), strict=True)
    return np.array([labels.get(place, UNKNOWN) for place in wanted], np.int8)


def _by_truth(recording: Recording, found: Windows) -> Array:
    ratio_error = np.abs(found.ratio - window_mean(recording, "true_ratio", found.t_s))
    if not _two_colours(recording):
        ratio_error = np.zeros(len(found))
    labels = _agreed([_grade(ratio_error, *RATIO_ERROR), _by_rate(recording, found, 0.05)])
    worn = _mean(recording, np.isfinite(_column(recording, "true_ratio")).astype(float), found.t_s)
    # A still wearer's wrong value is the pulse finder's fault. Calling the signal bad for it
    # would teach a model to refuse weak beats, which is to refuse an irregular heart.
    still = window_mean(recording, "moving", found.t_s) == 0
    labels[still & (labels == BAD) & (ratio_error <= RATIO_ERROR[1])] = UNKNOWN
    labels[(worn < 0.8) | (~still & np.isnan(ratio_error))] = BAD
    return labels


def _by_reference(recording: Recording, found: Windows) -> Array:
    verdicts = []
    if _has(recording, "ref_bpm"):
        verdicts.append(_by_rate(recording, found, 3))
    if _has(recording, "ref_spo2") and _two_colours(recording):
        verdicts.append(_by_saturation(recording, found))
    return _agreed(verdicts)


def _by_rate(recording: Recording, found: Windows, seconds: float) -> Array:
    """A reference rate is already a mean over the time before it, so only its end counts."""
    reference = window_mean(recording, "ref_bpm", found.t_s, seconds)
    near, far = (
        np.maximum(bpm, share * reference)
        for bpm, share in zip(RATE_ERROR_BPM, RATE_ERROR_SHARE, strict=True)
    )
    return _grade(np.abs(np.nan_to_num(found.pulse_bpm) - reference), near, far)


def _by_saturation(recording: Recording, found: Windows) -> Array:
    """Whether R fits the reference on any plausible curve through this sensor's usual reading."""
    seconds = np.arange(int(recording.duration_s) + 2)
    around = pd.Series(window_mean(recording, "ref_spo2", seconds, 1)).rolling(
        2 * REFERENCE_LAG_S + 1, min_periods=1, center=True
    )
    middle = np.clip(np.asarray(found.t_s, int) - WINDOW_S // 2, 0, seconds[-1])
    reference = window_mean(recording, "ref_spo2", found.t_s)
    extremes = np.array([around.min(), around.max()])[:, middle]
    sound = (_windows_by_safe_rules(recording, found) == GOOD) & np.isfinite(
        reference + found.ratio
    )
    error = np.full(len(reference), np.nan)
    for sensor in np.unique(found.sensor[sound]):
        own = found.sensor == sensor
        drop = np.median(reference[own & sound]) - extremes[:, own]
        expected = np.median(found.ratio[own & sound]) + np.vstack([drop / s for s in CURVE_SLOPES])
        ratio = np.nan_to_num(found.ratio[own], nan=np.inf)
        error[own] = np.maximum(expected.min(axis=0) - ratio, ratio - expected.max(axis=0))
    return _grade(error, *RATIO_ERROR)


def _grade(error: Array, near: Array | float, far: Array | float) -> Array:
    return _verdict(right=error <= near, wrong=error > far)


def _agreed(verdicts: Sequence[Array]) -> Array:
    each = np.array(verdicts)
    return _verdict(right=(each == GOOD).all(axis=0), wrong=(each == BAD).any(axis=0))


def _verdict(right: Array, wrong: Array) -> Array:
    return np.select([wrong, right], [BAD, GOOD], UNKNOWN).astype(np.int8)


def _two_colours(recording: Recording) -> bool:
    return recording.tracks[0].red is not None


def _has(recording: Recording, column: str) -> bool:
    return bool(np.isfinite(_column(recording, column)).any())


def _column(recording: Recording, name: str) -> Array:
    if name not in recording.columns:
        return np.zeros(0)
    values = np.asarray(pd.to_numeric(recording.columns[name], errors="coerce"), float)
    # Reference oximeters write 0 while they have no reading.
    return np.where(values > 0, values, np.nan) if name.startswith("ref_") else values


def _mean(recording: Recording, values: Array, t_s: Array, seconds: float = WINDOW_S) -> Array:
    first, stop = (np.rint(t * recording.tracks[0].rate_hz) for t in (t_s - seconds, t_s))
    return span_means(values, first.astype(int), stop.astype(int))
