"""The integer features against numpy and scipy in float64."""

import numpy as np
import pytest
from scipy import signal, stats

from browox.synthetic import Phase, Wearer, record
from browox_firmware.oximeter import Oximeter
from browox_firmware.quality import features, rules
from browox_firmware.signal.filters import FULL_SCALE
from tests.firmware.light import counts, play, pulse_wave
from tests.firmware.signal.filter_design import HIGH_PASS, LOW_PASS

BOTH = np.vstack([LOW_PASS, HIGH_PASS])
# What version 0.1.0 measured of `light`. Gates that users exported then rely on it.
FIRST_RELEASE = {
    "likeness": 1019,
    "likeness_median": 1023,
    "height_spread": 78,
    "height_least": 835,
    "ratio_spread": 5,
    "rise_width": 90,
    "fall": 695,
    "foot": 48,
    "rebound": 6,
    "interval": 1224,
    "interval_spread": 71,
    "interval_least": 867,
    "between_most": 87,
    "between_mean": 40,
    "skew": 771,
    "lean": -1053,
    "roughness": 50,
    "rising_share": 423,
    "flatness": 714,
    "wave_flatness": 820,
    "arrow": 1193,
    "repetition": 512,
    "repetition_half": 72,
    "repetition_double": 489,
    "leftover": 13,
    "leftover_pull": -3,
    "leftover_skew": 0,
    "leftover_roughness": 82,
    "two_colours": 1,
}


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


def lit(wave, ratio=0.5):
    """Rows of red and IR for a wave that rises in systole."""
    return np.rint(185_000 * np.exp(-0.005 * np.column_stack([ratio * wave, wave])))


def angle(seconds, bpm):
    return 2 * np.pi * bpm / 60 * np.arange(100 * seconds) / 100


@pytest.mark.parametrize("bpm", [45, 72, 110])
@pytest.mark.parametrize("degrees", [0, 90, 150, 250])
def test_the_mean_cycle_has_the_second_harmonic_that_was_put_in(bpm, degrees):
    turn, shift = angle(12, bpm), np.radians(degrees)
    wave = np.cos(turn) + 0.2 * np.cos(2 * turn + shift) + 0.2 * turn / turn[-1]
    _, ours = measured(lit(wave), "default")
    assert ours["slant"] / 1024 == pytest.approx(0.2 * np.sin(shift), abs=0.025)
    assert ours["pointed"] / 1024 == pytest.approx(0.2 * np.cos(shift), abs=0.025)


def test_a_lamp_has_an_edge_and_a_dimmer_has_no_bow():
    turn = angle(12, 63)
    lamp, dimmer, heart = (
        measured(lit(wave), "default")[1]
        for wave in (signal.square(turn), signal.sawtooth(turn, 0.2), pulse_wave(12, 63))
    )
    assert lamp["edge"] > 700 > 400 > heart["edge"]
    assert dimmer["bowed"] < 10 < 200 < heart["bowed"]


def test_a_fast_fall_leaves_the_colours_in_accord():
    ratio = np.interp(np.arange(1500), (700, 1500), (0.5, 1.5))
    wave = pulse_wave(15, 72)
    _, ours = measured(lit(wave - wave.mean(), ratio), "default")
    assert ours["leftover"] > 3 * ours["discord"]
    assert ours["ratio_spread"] > 10 * ours["ratio_scatter"]


def test_noise_in_ir_does_not_make_a_round_pulse_read_healthier():
    light = lit(np.sin(angle(60, 72)), ratio=1.2)
    light[:, 1] += np.rint(np.random.default_rng(0).normal(0, 600, len(light)))
    oximeter, ratios = Oximeter(1), []
    for second in range(60):
        play(oximeter, light[100 * second : 100 * second + 100], second + 1)
        ratios.append(oximeter.verdicts[0].ratio_x1000 / 1000)
    assert np.mean(ratios[9:]) == pytest.approx(1.2, abs=0.08)


def test_a_rhythm_lasts_until_its_rate_jumps():
    steady = counts(50, bpm=70)
    assert measured(steady[:2000], "default")[1]["lasted"] == 13
    assert measured(steady, "default")[1]["lasted"] == 30
    _, jumped = measured(np.vstack([steady, counts(8, bpm=110)]), "default")
    assert jumped["lasted"] < 8
    assert jumped["broken"] > 100


def test_the_first_releases_features_keep_their_values(light):
    _, ours = measured(light, "default")
    assert {name: ours[name] for name in FIRST_RELEASE} == FIRST_RELEASE
