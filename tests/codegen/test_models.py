import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import AdaBoostClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

from browox_codegen import CodegenError, from_data, from_estimator, to_data
from tests.codegen import zoo

STORED_TREE = {
    "version": 1,
    "kind": "tree",
    "n_features": 2,
    "threshold": 0.0,
    "intercept": 0.0,
    "trees": [{"features": [1, -1, -1], "values": [4.5, -2.0, 1.0]}],
}
STORED_RBF = {
    "version": 1,
    "kind": "rbf-svm",
    "n_features": 2,
    "threshold": 0.0,
    "intercept": -0.5,
    "mean": [0.0, 0.0],
    "scale": [1.0, 10.0],
    "weights": [2.0],
    "gamma": 0.5,
    "vectors": [[3, 40]],
}


def own_margin(estimator, rows):
    if type(estimator).__name__ == "LGBMClassifier":
        return estimator.predict(rows, raw_score=True)
    if hasattr(estimator, "decision_function"):
        return estimator.decision_function(rows)
    return 4 * (estimator.predict_proba(rows)[:, 1] - 0.5)


@pytest.mark.parametrize("name", zoo.ESTIMATORS)
def test_a_model_read_from_json_is_the_estimator_that_was_fitted(name):
    estimator = zoo.fitted(name)
    rows = zoo.DATA["mixed-scales"]()[0]
    rows = np.vstack([rows, np.random.default_rng(0).permuted(rows, axis=0)])
    model = from_data(json.loads(json.dumps(to_data(from_estimator(estimator)))))
    assert model.margin(rows) == pytest.approx(own_margin(estimator, rows), abs=1e-8)
    assert (model.predict(rows) == estimator.predict(rows)).all()


@pytest.mark.parametrize("gamma", ["scale", "auto"])
@pytest.mark.parametrize("scaled", [True, False])
@pytest.mark.parametrize("divisor", [1, 3000])
def test_a_gamma_that_scikit_learn_chose_is_found(gamma, scaled, divisor):
    rows, labels = zoo.breast_cancer()
    rows = rows // divisor
    estimator = make_pipeline(*[StandardScaler()] * scaled, SVC(gamma=gamma)).fit(rows, labels)
    variance = 1 if scaled or gamma == "auto" else rows.var()
    assert from_estimator(estimator).gamma * rows.shape[1] * variance == pytest.approx(1, 1e-9)


def test_version_1_is_still_read():
    assert from_data(STORED_TREE).margin([[0, 4], [0, 5]]).tolist() == [-2, 1]
    margins = from_data(STORED_RBF).margin([[3, 40], [3, 50]])
    assert margins == pytest.approx([1.5, 2 * np.exp(-0.5) - 0.5])


def test_a_margin_on_the_threshold_is_rejected():
    tree = from_data(STORED_TREE)
    assert replace(tree, threshold=0.99).predict([[0, 5]]).all()
    assert not replace(tree, threshold=1.0).predict([[0, 5]]).any()


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        ([], "no version"),
        (STORED_TREE | {"version": 2}, "version 2"),
        (STORED_TREE | {"kind": "net"}, "net"),
        (STORED_TREE | {"n_features": 65}, "65 features"),
        (STORED_TREE | {"n_features": 1}, "'features'"),
        (STORED_TREE | {"threshold": float("nan")}, "'threshold'"),
        (STORED_TREE | {"trees": [{"features": [1, -1], "values": [0, 0]}]}, "do not match"),
        (STORED_TREE | {"trees": [{"features": [-1, -1], "values": [0, 0]}]}, "do not match"),
        (STORED_RBF | {"scale": [1, 0]}, "'scale'"),
        (STORED_RBF | {"weights": [1, 2]}, "'weights'"),
        (STORED_RBF | {"vectors": [[0.5, 1]]}, "'vectors'"),
    ],
)
def test_damaged_data_is_refused_with_its_cause(stored, cause):
    with pytest.raises(CodegenError, match=cause):
        from_data(stored)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=5,
)


@given(st.sampled_from([STORED_TREE, STORED_RBF]), st.data())
def test_any_value_in_any_field_is_refused_or_predicts(stored, data):
    key = data.draw(st.sampled_from(sorted(stored)))
    try:
        model = from_data(stored | {key: data.draw(JSON)})
    except CodegenError as error:
        assert str(error).endswith(".")
    else:
        assert np.isfinite(model.margin(np.ones((1, model.n_features)))).all()


ROWS = np.arange(12).reshape(6, 2)


@pytest.mark.parametrize(
    ("estimator", "rows", "labels", "cause"),
    [
        (LinearSVC(), ROWS, [0, 0, 1, 1, 2, 2], "two classes"),
        (SVC(kernel="poly"), ROWS, [0, 1] * 3, "poly"),
        (SVC(), ROWS / 3, [0, 1] * 3, "whole numbers"),
        (AdaBoostClassifier(n_estimators=2), ROWS, [0, 0, 0, 1, 1, 1], "AdaBoost"),
        (make_pipeline(MinMaxScaler(), SVC()), ROWS, [0, 1] * 3, "StandardScaler"),
        (make_pipeline(StandardScaler(), DecisionTreeClassifier()), ROWS, [0, 1] * 3, "scaling"),
    ],
)
def test_what_cannot_be_exported_is_refused(estimator, rows, labels, cause):
    with pytest.raises(CodegenError, match=cause):
        from_estimator(estimator.fit(rows, labels))
