import numpy as np
import pytest

from browox.recording.swapped import watch_for_swap
from browox.signals.readings import Reading
from browox.signals.recording import Recording, Track

RECORDING = Recording("log", (Track(100, np.ones(700), np.ones(700)),))


def watched(ratios):
    notes = []
    readings = [
        Reading("log", t_s, 104 - 17 * ratio, 70, ratio, 1, 0.8, "ok", 0)
        if ratio < 2.08
        else Reading("log", t_s, None, 70, ratio, 1, 0.8, "beyond_curve", 0)
        for t_s, ratio in enumerate(ratios, 1)
    ]
    return readings, list(watch_for_swap(readings, RECORDING, notes.append)), " ".join(notes)


def test_the_odd_swapped_second_that_falls_inside_the_curve_gets_no_spo2():
    _, after, said = watched([2.3] * 20 + [2.05] * 3)
    assert {(reading.spo2, reading.status) for reading in after} == {(None, "beyond_curve")}
    assert "look swapped" in said


@pytest.mark.parametrize(
    ("ratios", "warned"),
    [
        ([0.5] * 30 + [1.9] * 90, False),
        ([1.7] * 60, True),
        ([1.1] * 60, False),
        ([1.2] * 60, True),
        ([2.3] * 60 + [1.9, 1.5] * 5, True),
    ],
)
def test_what_may_be_a_real_low_is_never_hidden(ratios, warned):
    before, after, said = watched(ratios)
    assert after == before
    assert ("look swapped" in said) == warned
