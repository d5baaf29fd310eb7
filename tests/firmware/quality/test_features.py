"""The integer features against numpy and scipy in float64."""

import numpy as np
import pytest
from scipy import signal, stats

from browox.synthetic import Phase, Wearer, record
from browox_firmware.oximeter import Oximeter
from browox_firmware.quality import features, rules
from browox_firmware.signal.filters import FULL_SCALE
from tests.firmware.light import counts, play
from tests.firmware.signal.filter_design import HIGH_PASS, LOW_PASS

BOTH = np.vstack([LOW_PASS, HIGH_PASS])


@pytest.fixture(scope="module")
def light():
    wearer = Wearer(spo2=92, rhythm="af", af_irregularity=0.12, second_peak=0)
    track = record(wearer, [Phase(20)], seed=3, auto_gain=True).tracks[0]
    return np.rint(np.column_stack([track.red, track.ir]))


def measured(light, profile):
    oximeter = Oximeter(1, profile)
    play(oximeter, light)
    verdict = oximeter.verdicts[0]
    return verdict, dict(zip(features.NAMES, verdict.features, strict=True))


def filtered(light, sections=BOTH):
    return -signal.sosfilt(sections, light - light[0]) / light[-700:].mean()


def test_the_papers_twelve_features_and_its_ratio(light):
    verdict, ours = measured(light, "paper")
    slopes = np.gradient(filtered(light[:, 1]))[-700:]
    centres, _ = signal.find_peaks(slopes, height=slopes.max() / 3, distance=30)
    centres = centres[centres >= 25]
    heights = {}
    for column, colour in enumerate(("red", "ir")):
        wave = filtered(light[:, column])[-700:]
        valleys = np.array([c - 25 + wave[c - 25 : c + 1].argmin() for c in centres])
        peaks = np.array([c + wave[c : c + 26].argmax() for c in centres])
        heights[colour] = pwa = (wave[peaks] - wave[valleys])[:-1]
        sdr = (peaks - valleys)[:-1] / (valleys[1:] - peaks[:-1])
        baseline = (
            signal.sosfilt(
                signal.butter(2, 0.3, fs=100, output="sos"), light[:, column] - light[0, column]
            )[-700:]
            / light[-700:, column].mean()
        )
        for name, value in {
            "pwd": np.std(np.diff(valleys)) * 10,
            "pwa": np.std(pwa) * 2**18,
            "sdr": np.std(sdr) * 1024,
            "ppi": np.std(np.diff(peaks)) * 10,
            "pulse": np.std(wave) * 2**18,
            "baseline": np.std(baseline) * 2**18,
        }.items():
            assert ours[f"sd_{name}_{colour}"] == pytest.approx(value, rel=0.04, abs=2), name
    ratio = np.mean(heights["red"] / heights["ir"])
    assert verdict.ratio_x1000 / 1000 == pytest.approx(ratio, abs=0.005)


def test_the_default_profiles_moments(light):
    _, ours = measured(light, "default")
    slopes = np.diff(filtered(light[:, 1])[1::2])
    slopes = (slopes - np.convolve(slopes, np.ones(32) / 32, "same"))[-349:]
    assert ours["skew"] / 1024 == pytest.approx(stats.skew(slopes), abs=0.1)
    assert ours["lean"] / 1024 == pytest.approx(stats.skew(np.diff(slopes)), abs=0.15)
    assert ours["rising_share"] / 1024 == pytest.approx(np.mean(slopes > 0), abs=0.06)
    assert ours["flatness"] / 1024 == pytest.approx(np.mean(abs(slopes)) / slopes.std(), abs=0.04)


def test_the_papers_rules_see_a_chopped_pulse_and_red_above_ir():
    light = counts(10, level=260_000)
    assert not any(broken for _, broken in measured(light, "paper")[0].paper_pulses)
    light[660:662] = FULL_SCALE
    chopped = [bool(b & rules.CHOPPED) for _, b in measured(light, "paper")[0].paper_pulses]
    assert sum(chopped) == 1
    low = measured(counts(10, ratio=1.2), "paper")[0].paper_pulses
    assert low and all(broken == rules.RED_ABOVE_IR for _, broken in low)
