from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from browox.cli.evaluate import PROTOCOLS
from browox.errors import BrowoxError
from browox.training import ModelSettings, published
from browox.training.examples import Rows
from browox.training.folds import rolling_folds
from browox.training.protocols import run_protocols
from browox.training.scores import gate_scores
from browox.training.spo2_effect import spo2_effect
from tests.training.made_up import table

LINEAR = [ModelSettings("linear-svm")]


def made_up(subjects=20):
    features, good, people = table(1200, subjects)
    condition = np.resize(["rest", "3 km/h", "5 km/h", "7 km/h"], len(good))
    return Rows(features, good, people, condition, np.where(good, 97.0, 80), np.full(1200, 96.0))


def test_twenty_subjects_roll_as_in_the_paper():
    subjects = np.repeat([str(n) for n in range(1, 21)], 3)
    folds = rolling_folds(subjects)
    assert [sorted(set(subjects[train].astype(int))) for train, _ in folds] == [
        list(range(first, first + 10)) for first in range(1, 12)
    ]
    assert sorted(set(subjects[folds[1][1]].astype(int))) == [1, *range(12, 21)]


@pytest.mark.parametrize("count", [2, 3, 7, 100])
def test_every_subject_is_tested_and_never_on_both_sides(count):
    folds = rolling_folds(np.arange(count))
    assert all(train.any() and not (train & test).any() for train, test in folds)
    assert np.any([test for _, test in folds], axis=0).all()


def test_scores_give_the_first_row_of_the_papers_table_4():
    """Table 3's first test set, with the counts that its sensitivity and specificity imply."""
    counts = [3378, 3617 - 3378, 2821 - 2491, 2491]
    found = gate_scores(np.repeat([1, 1, 0, 0], counts), np.repeat([1, 0, 1, 0], counts))
    assert [round(100 * score, 1) for score in found.values()] == [91.2, 93.4, 88.3, 91.1]


@pytest.mark.parametrize("model", ["linear-svm", "rbf-svm"])
def test_the_papers_speeds_as_copied_give_its_means(model):
    speeds = [published.GATE["rest-to-motion", model, f"{v} km/h"][0] for v in (3, 5, 7)]
    means, sds = published.GATE["rest-to-motion", model, "all"]
    assert np.mean(speeds, axis=0) == pytest.approx(means, abs=0.11)
    assert np.std(speeds, axis=0, ddof=1) == pytest.approx(sds, abs=0.06)


def test_both_protocols_stand_beside_the_paper():
    scores = run_protocols(made_up(), LINEAR, PROTOCOLS).scores
    results = {(r["protocol"], r["tested_on"]): r for r in scores}
    rolling = results["rolling", "all"]
    assert (rolling["mean_of"], rolling["paper_accuracy"]) == (11, 0.895)
    assert 0.93 < rolling["accuracy"] < 0.99
    speeds = [results["rest-to-motion", f"{v} km/h"]["precision"] for v in (3, 5, 7)]
    assert results["rest-to-motion", "all"]["precision_sd"] == pytest.approx(np.std(speeds, ddof=1))


def test_rest_to_motion_learns_from_rest_alone():
    rows = made_up()
    flipped = replace(rows, good=rows.good ^ (rows.condition != "rest"))
    results = run_protocols(flipped, LINEAR, ["rest-to-motion"]).scores
    assert max(result["accuracy"] for result in results) < 0.1


def test_a_set_without_conditions_gets_the_rolling_split_and_a_note():
    rows = replace(made_up(4), condition=np.full(1200, ""))
    outcome = run_protocols(rows, LINEAR, PROTOCOLS)
    assert [result["protocol"] for result in outcome.scores] == ["rolling"]
    assert "at rest and in motion" in outcome.notes[0]
    with pytest.raises(BrowoxError, match="at rest and in motion"):
        run_protocols(rows, LINEAR, ["rest-to-motion"])


def test_spo2_error_and_its_t_test_by_hand():
    spo2 = np.array([[99, 99, 90], [98, 98, 80], [100, 98, 78], [50, 50, 50]], float).ravel()
    accepted = np.array([1, 1, 0] * 3 + [0, 0, 0], bool)
    subjects, rest = np.repeat(list("abcd"), 3), np.full(12, "rest")
    (found,) = spo2_effect(Rows(spo2, accepted, subjects, rest, spo2, np.full(12, 100.0)), accepted)
    gains = np.array([4 - 1, 8 - 2, 8 - 1])
    t = gains.mean() / (gains.std(ddof=1) / np.sqrt(3))
    assert (found["subjects"], found["subjects_withheld"]) == (3, 1)
    assert (found["error_pct_before"], found["error_pct_after"]) == pytest.approx((20 / 3, 4 / 3))
    assert found["error_pct_p"] == pytest.approx(2 * stats.t.sf(t, 2))
    assert found["spread_after"] == pytest.approx(np.sqrt(2) / 3)
