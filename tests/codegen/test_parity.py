"""Every model, on every data set, through the self-check; and the check shown to fail."""

import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from browox_codegen import CodegenError, from_estimator
from browox_codegen.checking import probes, runners
from browox_codegen.checking.parity import check
from browox_codegen.errors import ParityError
from browox_codegen.models import Ensemble, LinearSvm, RbfSvm, Tree
from tests.codegen import zoo
from tests.needs import program


@pytest.fixture
def tools(micropython):
    program("gcc")
    program("arm-none-eabi-gcc")
    return micropython


def stumps(*nodes, kind="forest"):
    trees = tuple(Tree(np.array([0, -1, -1]), np.array(values, float)) for values in nodes)
    return Ensemble(kind=kind, n_features=1, trees=trees, intercept=0.0)


@pytest.mark.parametrize("data", zoo.DATA)
@pytest.mark.parametrize("name", zoo.ESTIMATORS)
def test_python_and_c_decide_as_scikit_learn_does(name, data, tools):
    model = zoo.model(name, data)
    report = check(model, zoo.sources(model), tools)
    assert report.passed == ("mpy-cross", "MicroPython", "CPython", "gcc", "Cortex-M0+")
    assert report.inputs == 10_000
    assert report.changed <= (30 if name == "rbf-svm" else 2)
    if isinstance(model, Ensemble):
        assert report.changed == report.edge_changed == 0
    accepted = model.predict(probes.draw(model)[0]).mean()
    assert 0.1 < accepted < 0.9, "the inputs must try both decisions"


@pytest.mark.parametrize("name", ["linear-svm", "rbf-svm", "forest", "boosted"])
def test_the_threshold_is_exported(name):
    model = replace(zoo.model(name), threshold=0.7)
    rows = zoo.DATA["mixed-scales"]()[0][:100]
    scores = runners.on_cpython(zoo.sources(model).python, rows)
    assert scores / 256 == pytest.approx(zoo.model(name).margin(rows) - 0.7, abs=0.02)


@pytest.mark.parametrize("kind", ["forest", "boosted"])
def test_awkward_thresholds_and_tied_votes(kind, tools):
    cuts = [-1e6, -32767.5, -32767, -0.5, -1e-35, 1e-35, 2.9999999, 3, 32766.5, 32767, 1e6]
    model = stumps(*[(cut, -n / 7, n / 9) for n, cut in enumerate(cuts, 1)], kind=kind)
    assert check(model, zoo.sources(model), tools).edge_changed == 0
    tied = stumps((0, 1 / 3, 2 / 3), (0, 1 / 3, 2 / 3), (0, -2 / 3, -4 / 3), kind=kind)
    assert runners.on_cpython(zoo.sources(tied).python, np.array([[0], [1]])).tolist() == [-1, -1]


@pytest.mark.parametrize("splits", [37, 38])
def test_the_longest_jump_of_one_byte_and_the_first_of_two(splits):
    values = np.concatenate([np.arange(splits, 0, -1), np.arange(splits + 1) / 8])
    tree = Tree(np.array([0] * splits + [-1] * (splits + 1)), values)
    model = Ensemble(kind="tree", n_features=1, trees=(tree,), intercept=0.0)
    rows = np.arange(splits + 3)[:, None]
    scores = runners.on_cpython(zoo.sources(model).python, rows)
    assert scores.tolist() == (256 * model.margin(rows) - 1).tolist()


def test_a_model_that_never_splits(tools):
    leaf = Tree(np.array([-1]), np.array([1.5]))
    model = Ensemble(kind="tree", n_features=3, trees=(leaf,), intercept=0.0)
    assert "gcc" in check(model, zoo.sources(model), tools).passed


@given(st.lists(st.integers(-(2**31), 2**31 - 1), min_size=12, max_size=12))
def test_features_saturate_instead_of_wrapping(row):
    rows = np.array([row, np.clip(row, -32767, 32767)])
    wild, clipped = runners.on_cpython(zoo.sources(zoo.model("linear-svm")).python, rows)
    assert wild == clipped


def widest_svms():
    random = np.random.default_rng(0)
    scale = np.geomspace(0.02, 30000, 64)
    shared = {"n_features": 64, "mean": np.zeros(64), "scale": scale, "intercept": 0.1}
    vectors = np.clip(np.rint(random.normal(0, scale, (30, 64))), -32767, 32767).astype(int)
    return [
        LinearSvm(weights=random.normal(size=64) * np.minimum(scale, 1), **shared),
        RbfSvm(weights=random.normal(0, 9, 30), vectors=vectors, gamma=0.02, **shared),
    ]


def largest_ensembles():
    random = np.random.default_rng(0)
    many = stumps(*random.normal(0, [9000, 0.1, 0.1], (1350, 3)), kind="boosted")
    features = np.array([0] * 64 + [-1] * 65)
    values = np.concatenate([np.arange(64, 0, -1) * 9, random.normal(size=65)])
    deep = (Tree(features, values),) * 33
    return [many, *(replace(many, kind=kind, trees=deep) for kind in ("boosted", "forest"))]


@pytest.mark.parametrize("model", widest_svms() + largest_ensembles(), ids=lambda m: m.kind)
def test_the_widest_deepest_and_largest_models_pass_in_a_small_heap(model, tools, tmp_path):
    sources = zoo.sources(model)
    report = check(model, sources, tools)
    assert not report.not_run
    assert report.cost.share > 0.85 or model.kind == "linear-svm"
    runners.write_files(tmp_path, sources.files)
    assert all(runners.mpy_bytes(tmp_path, arch) for arch in ("armv7emsp", "xtensawin"))


def both(pattern, new):
    return {"python": (pattern, new), "c": (pattern, new)}


@pytest.mark.parametrize(
    ("name", "faults", "cause"),
    [
        ("tree", {"c": (r"(?s)(.*x\[\d+\]) < ", r"\1 <= ")}, "MicroPython and gcc differ"),
        ("tree", {"python": (r"\] >= \(", "] > ("), "c": (r"\] < ", "] <= ")}, "model differ"),
        ("linear-svm", both(r"total - 1", "total + 99999"), "model differ"),
        ("linear-svm", {"c": (r"= value > .*;", "= (int16_t)value;")}, "gcc differ"),
        ("linear-svm", both(r"total - 1", "total * 4096 + 1 >> 12"), "not compile with gcc"),
        ("linear-svm", both(r"total - 1", "(total * 4096 >> 12) - 1"), "overflows"),
        ("linear-svm", {"c": (r"total - 1", "(int32_t)(total - 1.0)")}, "not self-contained"),
        ("linear-svm", {"python": ("import sys", "import sys\nb = bytes(120000)")}, "120 kB"),
    ],
)
def test_the_check_fails_on_wrong_code(name, faults, cause, tools):
    model = zoo.model(name)
    sources = zoo.sources(model)
    broken = {key: re.sub(*fault, getattr(sources, key)) for key, fault in faults.items()}
    with pytest.raises(ParityError, match=cause):
        check(model, replace(sources, **broken), tools)


def test_too_many_changed_decisions_fail(tools):
    model = zoo.model("rbf-svm")
    twins = np.vstack([model.vectors[:20]] * 2)  # huge weights that cancel drown the small ones
    weights = np.concatenate([np.linspace(-1, 1, 20) + 20000, np.full(20, -20000)])
    model = replace(model, vectors=twins, weights=weights, intercept=0.0)
    with pytest.raises(ParityError, match=r"Quantisation changes \d+ of 10000"):
        check(model, zoo.sources(model), tools)


def test_weights_past_32_bits_are_refused():
    model = from_estimator(zoo.fitted("linear-svm"), threshold=1e9)
    with pytest.raises(CodegenError, match="32-bit"):
        zoo.sources(model)


def test_without_any_tool_cpython_still_catches_wrong_code(monkeypatch):
    monkeypatch.setenv("PATH", "")
    model = zoo.model("tree")
    sources = zoo.sources(model)
    assert set(check(model, sources, None).not_run) == {"MicroPython", "gcc", "Cortex-M0+"}
    with pytest.raises(ParityError, match="and the model differ"):
        check(model, replace(sources, python=sources.python.replace("] >= (", "] > (")), None)


@pytest.mark.parametrize("name", ["linear-svm", "rbf-svm", "boosted"])
def test_a_decision_allocates_nothing_and_is_the_same_without_viper(name, micropython, tmp_path):
    source = zoo.sources(zoo.model(name)).python
    (tmp_path / "gate.py").write_text(source)
    (tmp_path / "plain.py").write_text(source.replace("@micropython.viper", ""))
    (tmp_path / "odd.py").write_text(source.replace("addressof(_VECTORS) & 1", "True"))
    row = zoo.DATA["mixed-scales"]()[0][:1]
    script = (
        "import array, gate, odd, plain, micropython\n"
        f"x = array.array('i', {row[0].tolist()}); s = 0\n"
        "micropython.heap_lock(); s = gate.score(x); micropython.heap_unlock()\n"
        "print(s, plain.score(x), odd.score(x))"
    )
    printed = subprocess.check_output([micropython, "-c", script], cwd=tmp_path)
    assert list(map(int, printed.split())) == 3 * runners.on_cpython(source, row).tolist()
