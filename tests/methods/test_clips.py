import numpy as np
import pytest

from browox.methods.clips import clips_of
from browox.signals.recording import Recording, Track
from tests.methods.waves import clip, pulses


def test_clips_end_at_gaps_and_segments_but_not_at_a_lost_sample():
    wave = pulses(40, 50)
    wave[100] = wave[500:550] = np.nan
    segment = np.searchsorted([1500, 1900], np.arange(2000), "right")  # the last is 2 s: too short
    clips = clips_of(Recording("", (Track(50, wave),), {"segment": segment}))
    assert [(c.start_s, c.duration_s) for c in clips] == [(0, 10), (11, 19), (30, 8)]
    assert clips[0].track.ir == pytest.approx(pulses(10, 50), abs=0.05)


def test_raw_light_is_turned_over_and_resampled():
    light = 100_000 - 300 * pulses(10, 25)
    (found,) = clips_of(Recording("", (Track(25, light, light),)))
    assert found.wave(64)[32:-32] / 300 == pytest.approx(pulses(10, 64)[32:-32], abs=0.02)


def test_labels_are_votes_and_unknown_stays_unknown():
    artifact = np.zeros(200)
    artifact[10:37] = 1
    artifact[75:120] = np.nan
    found = clip(pulses(4, 50), artifact=artifact).labels()
    assert found == pytest.approx([1, 0, 0, np.nan, 0, 0, 0, 0], nan_ok=True)


@pytest.mark.parametrize(("seconds", "scored"), [(10, 20), (30, 40), (60, 100)])
def test_long_clips_are_not_scored_at_their_ends(seconds, scored):
    assert clip(pulses(seconds, 50)).scored.sum() == scored
