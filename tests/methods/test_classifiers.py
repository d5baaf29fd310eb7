import sys

import numpy as np
import pytest
from scipy.special import expit
from sklearn import metrics
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from browox.errors import BrowoxError
from browox.methods import classifiers, predictors
from browox.methods.fitting import best_threshold
from browox.training.folds import subject_folds
from browox.training.scores import scores

RNG = np.random.default_rng(0)
X = RNG.normal(size=(900, 5)).round(1)  # coarse, so that inputs land on thresholds
Y = X[:, 0] * X[:, 1] + X[:, 2] + RNG.normal(0, 0.5, 900) > 0.5


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", [kind for kind in classifiers.LIBRARIES if kind != "knn"])
def test_plain_data_predicts_what_the_library_does(kind):
    options = {"catboost": {"iterations": 40}, "svm": {"gamma": 0.3}}.get(kind, {})
    fitted = classifiers._estimator(kind, 0, options).fit(X[:300], Y[:300].astype(int))
    if kind in ("svm", "linear"):
        expected = expit(fitted.decision_function(X))
    else:
        expected = fitted.predict_proba(X)[:, 1]
    found = predictors.predict(classifiers.as_data(kind, fitted), X)
    assert found == pytest.approx(expected, abs=1e-5)


def test_neighbours_are_sklearns_on_standardised_features():
    x = (X + RNG.normal(0, 0.01, X.shape)) * [1, 10, 100, 1, 1]
    theirs = make_pipeline(StandardScaler(), KNeighborsClassifier()).fit(x[:300], Y[:300])
    found = predictors.predict(classifiers.fit("knn", x[:300], Y[:300]), x)
    assert found == pytest.approx(theirs.predict_proba(x)[:, 1])


def test_a_missing_library_is_named_with_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "catboost", None)
    with pytest.raises(BrowoxError, match=r"catboost.*pip install.*\[methods\]"):
        classifiers.fit("catboost", X, Y)


def test_scores_are_sklearns():
    score = X[:, 2]
    called = score > 0
    assert scores(Y, called, score) == pytest.approx(
        {
            "accuracy": metrics.accuracy_score(Y, called),
            "sensitivity": metrics.recall_score(Y, called),
            "specificity": metrics.recall_score(~Y, ~called),
            "precision": metrics.precision_score(Y, called),
            "f1": metrics.f1_score(Y, called),
            "macro_f1": metrics.f1_score(Y, called, average="macro"),
            "dice": metrics.f1_score(Y, called),
            "auroc": metrics.roc_auc_score(Y, score),
        }
    )


def test_no_other_threshold_is_better():
    def merit(cut):
        found = scores(Y, X[:, 2] > cut)
        return found["accuracy"] + found["dice"]

    assert merit(best_threshold(X[:, 2], 1.0 * Y, 1.0 * ~Y)) == max(map(merit, set(X[:, 2])))


@pytest.mark.parametrize("count", [2, 5, 12])
def test_every_subject_is_tested_once_and_never_fitted_to_in_that_fold(count):
    subjects = RNG.integers(count, size=200).astype(str)
    folds = list(subject_folds(subjects))
    assert (sum(test for _, test in folds) == 1).all()
    for train, test in folds:
        assert train.any()
        assert not set(subjects[train]) & set(subjects[test])
