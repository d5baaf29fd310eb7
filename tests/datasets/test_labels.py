from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from browox.analysis import Options, windows
from browox.datasets import labels
from browox.datasets.labels import BAD, GOOD, UNKNOWN, label_windows
from browox.signals.recording import Recording, Track
from browox.synthetic import Phase, Wearer, record
from browox_firmware.quality import rules

NO_REFERENCE = np.nan
USUAL_RATIO = 420  # Q10: 97 %


def pulses(count, broken=(), ratio=USUAL_RATIO):
    return np.array([(ratio, bits) for bits in [*broken, *[0] * (count - len(broken))]], int)


def labelled(recording, profile, keep=None):
    if keep is not None:
        recording = replace(recording, columns={name: recording.columns[name] for name in keep})
    found = windows(recording, Options(profile=profile))
    return *label_windows(recording, found, profile), found.t_s


@pytest.mark.parametrize(
    ("spo2", "reference", "low"),
    [
        (100, NO_REFERENCE, False),
        (100.01, NO_REFERENCE, True),
        (100.01, 100, True),
        (60, NO_REFERENCE, False),
        (100, 95, False),  # 5 % of the forehead's value, not of the finger's
        (100, 94.99, True),
        (80, 84, False),
        (80, 84.01, True),
        (-3, 97, True),
    ],
)
def test_stage_one_at_its_boundaries(spo2, reference, low):
    assert labels.breaks_stage_one(np.array([spo2]), reference)[0] == low


@pytest.mark.parametrize(
    ("count", "low", "label"), [(10, 2, GOOD), (10, 3, BAD), (5, 1, GOOD), (9, 2, BAD), (0, 0, BAD)]
)
def test_a_window_is_bad_when_over_a_fifth_of_its_pulses_are(count, low, label):
    assert labels.by_paper_rules(pulses(count, [rules.SDR] * low), NO_REFERENCE) == label


def test_the_stages_add_up_pulse_by_pulse():
    window = pulses(10, [rules.SDR, rules.AMPLITUDE_JUMP])
    window[0, 0] = 900  # low already
    assert labels.by_paper_rules(window, 97) == GOOD
    window[5, 0] = 900
    assert labels.by_paper_rules(window, 97) == BAD
    assert labels.by_paper_rules(window, NO_REFERENCE) == GOOD


def test_one_colour_has_no_rule_on_colours():
    window = pulses(8, [rules.RED_ABOVE_IR] * 8, ratio=1024)
    assert labels.by_paper_rules(window, 97) == BAD
    assert labels.by_paper_rules(window, 97, two_colours=False) == GOOD


def test_safe_rules_blame_only_what_no_heart_explains():
    assert labels.by_safe_rules(pulses(8, [rules.RED_ABOVE_IR] * 8, ratio=2000)) == GOOD
    uneven = pulses(8, [rules.AMPLITUDE_JUMP] * 8)
    assert labels.by_safe_rules(uneven) == UNKNOWN
    uneven[:3, 0] = 900
    assert labels.by_safe_rules(uneven) == BAD
    assert labels.by_safe_rules(pulses(8, [rules.CHOPPED] * 2)) == BAD


@pytest.mark.parametrize("profile", ["default", "paper"])
@pytest.mark.parametrize(
    ("marked", "unmarked", "label"),
    [(140, 0, GOOD), (141, 0, BAD), (0, 140, GOOD), (100, 41, UNKNOWN), (141, 500, BAD)],
)
def test_peoples_labels_come_first_and_follow_the_fifth(profile, marked, unmarked, label):
    marks = np.r_[np.ones(100), np.ones(marked), np.full(unmarked, np.nan), np.zeros(800)]
    columns = {"artifact": marks, "ref_spo2": np.full(len(marks), 50.0)}
    recording = Recording("x", (Track(100, np.zeros(len(marks))),), columns)
    found, kind = label_windows(recording, SimpleNamespace(t_s=np.array([8])), profile)
    assert (found.tolist(), kind) == ([label], "people's labels")


@pytest.mark.parametrize(
    ("keep", "kind"),
    [(None, "synthetic truth"), (("ref_spo2", "ref_bpm"), "reference"), ((), "rule-labelled")],
)
def test_the_default_profile_keeps_a_low_and_refuses_motion(keep, kind):
    session = [Phase(40), Phase(10, spo2=72), Phase(30), Phase(5, spo2=97), Phase(20)]
    made = record(Wearer(), [*session, Phase(25, motion="head", strength=3)], sensors=1)
    found, said, t_s = labelled(made, "default", keep)
    assert kind in said
    assert (found[(t_s > 58) & (t_s <= 80)] == GOOD).all()
    assert np.mean(found[t_s > 112] == BAD) > 0.8


def test_the_papers_rules_refuse_that_low():
    found, kind, _ = labelled(record(Wearer(spo2=80), [Phase(20)], sensors=1), "paper")
    assert (set(found), kind) == ({BAD}, "rule-labelled (Liu 2020)")


def test_a_low_stays_good_when_the_probe_is_far_from_the_usual_curve():
    made = record(Wearer(), [Phase(60), Phase(10, spo2=85), Phase(30)], sensors=1)
    made.columns["ref_spo2"] = 111 - 32 * made.columns["true_ratio"]  # 75 where we read 85
    found, _, _ = labelled(made, "default", ["ref_spo2"])
    assert np.mean(found == GOOD) > 0.95


@pytest.mark.parametrize("keep", [None, ()])
@pytest.mark.parametrize("rhythm", ["af", "premature"])
def test_a_clean_irregular_heart_is_not_labelled_bad(rhythm, keep):
    found, _, _ = labelled(record(Wearer(rhythm=rhythm), [Phase(60)], sensors=1), "default", keep)
    assert np.mean(found == BAD) < 0.05
    assert np.mean(found == GOOD) > 0.2


def test_no_pulse_is_bad():
    found, _, _ = labelled(record(Wearer(), [Phase(20, probe="flicker")], sensors=1), "default")
    assert set(found) == {BAD}


def test_a_reference_of_zero_is_no_reference():
    made = record(Wearer(), [Phase(20)], sensors=1)
    made.columns["ref_spo2"][:] = 0
    assert set(labelled(made, "paper")[0]) == {GOOD}
