"""Runs clips through the firmware, and labels each window by whether its numbers were right."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from browox.analysis import windows
from browox.signals.recording import Recording, Track
from browox.synthetic import RATE_HZ
from browox.training.default_corpus.clips import Clip
from browox.training.default_corpus.disturbances import CLIP_S, SAMPLES

__all__ = ["CorpusWindows", "label_clips"]

# A window is good within the first error and bad past the second; between them it teaches nothing.
RATE_ERROR_BPM = (3.0, 5.0)
IRREGULAR_RATE_ERROR = (0.05, 0.12)  # a share: some beats of an irregular heart send no pulse
STILL_IRREGULAR_RATE_ERROR = (0.13, 0.25)
RATIO_ERROR = (0.08, 0.12)  # relative where R is above 1


@dataclass(frozen=True)
class CorpusWindows:
    """Labelled windows of one kind; `subject` is a person, or one synthetic clip."""

    kind: str
    features: NDArray[np.int32]
    good: NDArray[np.bool_]
    subject: NDArray[np.str_]


def label_clips(
    kind: str, clips: Sequence[Clip], subjects: Sequence[str], one_colour: bool
) -> CorpusWindows:
    ir = np.concatenate([clip.ir for clip in clips])
    if one_colour:
        track = Track(RATE_HZ, -np.log(np.maximum(ir, 1)))
    else:
        track = Track(RATE_HZ, ir, np.concatenate([clip.red for clip in clips]))
    found = windows(Recording(kind, (track,), {"segment": np.arange(len(ir)) // SAMPLES}))
    which = (found.t_s - 1) // CLIP_S
    bpm = np.concatenate([clip.bpm for clip in clips])[found.t_s - 1]
    ratio = np.array([clip.ratio for clip in clips])[which]
    irregular = np.array([clip.irregular for clip in clips])[which]
    rate_error = abs(found.pulse_bpm - bpm)
    ratio_error = np.zeros(len(bpm)) if one_colour else abs(found.ratio - ratio) / np.fmax(1, ratio)
    still = np.array([clip.still for clip in clips])[which]
    shares = np.where(still[:, None], STILL_IRREGULAR_RATE_ERROR, IRREGULAR_RATE_ERROR)
    good, passable = (
        (rate_error <= np.where(irregular, shares[:, i] * bpm, RATE_ERROR_BPM[i]))
        & (ratio_error <= RATIO_ERROR[i])
        for i in (0, 1)
    )
    sure = good | ~passable
    return CorpusWindows(kind, found.features[sure], good[sure], np.array(subjects)[which[sure]])
