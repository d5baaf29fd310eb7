import importlib
import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from browox.cli import main
from browox.datasets.credits import KNOWN_SETS
from browox.errors import BrowoxError
from browox.methods import NAMES, VARIANTS, Settings, evaluation, labelled
from browox.methods.catalog import create
from browox.methods.evaluation import evaluate
from browox.methods.fitted import Fitted
from browox.methods.fitting import fit_to
from tests.methods.waves import clip, disturbed, pulses, write_set

QUICK = Settings(variant="sqi")
SMALL = Settings(image_size=32, epochs=30)


@pytest.mark.parametrize(
    ("name", "variant"), [(name, variant) for name in NAMES for variant in VARIANTS[name]]
)
def test_every_variant_learns_on_clips_is_stored_and_judges_long_two_colour_records(
    name, variant, easy_set, two_colour_set, tmp_path
):
    method = create(name, replace(SMALL, variant=variant))
    data = labelled.load([easy_set], 0, print)
    fitted = Fitted(method, {}, 0.5) if variant == "shipped" else fit_to(method, data)
    fitted.save(tmp_path / "model.json")
    loaded = Fitted.load(tmp_path / "model.json")

    rng = np.random.default_rng(9)
    waves = [disturbed(10, 50, rng) if i % 2 else pulses(10, 50, 62 + 3 * i) for i in range(8)]
    clips = [clip(wave + rng.normal(0, 0.02, 500)) for wave in waves] + [clip(np.full(500, 3.0))]
    examples = method.examples(clips)
    found = np.array([scores.mean() for scores in loaded.scores(examples)])
    assert list(found) == [scores.mean() for scores in fitted.scores(examples)]
    assert found[:8:2].mean() < found[1:8:2].mean() - 0.1
    assert found[8] > fitted.threshold, "a flat line passed"

    (take,) = labelled.load([two_colour_set], 0, print).takes
    found = np.concatenate(loaded.scores(method.examples(take.clips)))
    assert ((found >= 0) & (found <= 1)).all()


def test_one_method_prints_one_object(easy_set, capsys):
    words = ["evaluate", str(easy_set), "--method", "dias", "--variant", "xgboost"]
    assert main([*words, "--format", "json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert min(result[key] for key in ("accuracy", "dice", "auroc")) > 0.8
    assert (result["baseline_accuracy"], result["baseline_dice"]) == (0.5, 0.6667)
    assert (result["split"], result["paper_f1"]) == ("4 folds by subject", 0.949)
    assert result["hr_error_after_bpm"] < result["hr_error_before_bpm"]


def test_the_table_has_the_paper_and_the_baseline_beside_each_variant(easy_set, capsys):
    assert main(["evaluate", str(easy_set), "--method", "su2024", "--variant", "all"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines[1:6]] == ["su2024", "paper"] * 2 + ["baseline"]
    assert "0.760" in lines[2]


@pytest.mark.parametrize("twin_as", [None, "set", "test"])
def test_nothing_of_a_held_out_subject_reaches_the_fit(easy_set, twin_as, tmp_path, monkeypatch):
    twin = shutil.copytree(easy_set, tmp_path / "twin")
    sets = [easy_set, twin] if twin_as == "set" else [easy_set]
    fitted_to, tested = [], []
    fit, apply = evaluation.fit, evaluation._apply
    monkeypatch.setattr(evaluation, "fit", lambda m, t: fitted_to.append(t.subject) or fit(m, t))
    monkeypatch.setattr(evaluation, "_apply", lambda f, s: tested.append(s) or apply(f, s))
    evaluate(sets, "su2024", QUICK, test=[twin] if twin_as == "test" else None)
    assert len(tested) == 4
    for subjects, seen in zip(fitted_to, tested, strict=True):
        assert len(set(subjects)) == 3
        assert not set(subjects) & {one.subject for one in seen}


@pytest.mark.parametrize(
    ("other", "shared"),
    [("treadmill", {"1"}), ("troika", {"1"}), ("own", {"1"}), ("rhythms", set())],
)
def test_a_name_is_one_person_unless_the_studies_are_known_to_differ(other, shared):
    def people(name, subjects):
        credit = KNOWN_SETS[name].source if name in KNOWN_SETS else name
        return labelled.Labelled(name, [labelled.Take(s, [], credit) for s in subjects], "", "")

    assert labelled.shared_subjects(people("troika", "12"), people(other, "13")) == shared


def test_one_person_in_both_sets_is_no_test(two_colour_set, tmp_path):
    twin = shutil.copytree(two_colour_set, tmp_path / "twin")
    with pytest.raises(BrowoxError, match="nobody else to fit to"):
        evaluate([two_colour_set], "su2024", QUICK, test=[twin])


def test_another_set_gives_the_share_thrown_away_of_each_rhythm(easy_set, tmp_path):
    folder = write_set(tmp_path / "rhythms", subjects=1, clips=4)
    table = pd.read_csv(folder / "0.csv")
    table["rhythm"] = np.where(table.pop("artifact"), "af", "sinus")
    table.to_csv(folder / "0.csv", index=False)
    (result,) = evaluate([easy_set], "su2024", QUICK, test=[folder])
    assert result["rejected_af"] > 0.8
    assert result["rejected_sinus"] < 0.2
    assert result["specificity"] == pytest.approx(1 - result["rejected"])


def test_segades_layout_is_split_in_blocks_and_says_so(tmp_path):
    rng = np.random.default_rng(0)
    waves = [disturbed(30, 64, rng) if i % 2 else pulses(30, 64, 60 + i) for i in range(6)]
    np.save(tmp_path / "scaled_ppgs.npy", waves)
    np.save(tmp_path / "seg_labels.npy", np.repeat(np.arange(6)[:, None] % 2, 1920, axis=1))
    (result,) = evaluate([tmp_path], "su2024", QUICK)
    assert result["accuracy"] > 0.9
    assert "names no subjects" in result["split"]


@pytest.mark.parametrize(
    ("dropped", "kind", "score"),
    [
        (["artifact"], "labelled by the reference", "auroc"),
        (["artifact", "ref_bpm"], "rule-labelled (without", "specificity"),
    ],
)
def test_a_set_without_labels_says_how_it_got_them(easy_set, tmp_path, dropped, kind, score):
    folder = write_set(tmp_path / "plain", subjects=1, clips=2, seconds=30, two_colours=True)
    pd.read_csv(folder / "0.csv").drop(columns=dropped).to_csv(folder / "0.csv", index=False)
    (result,) = evaluate([easy_set], "su2024", QUICK, test=[folder])
    assert result["labels"].startswith(kind)
    assert result[score] > 0.8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subjects": 1}, "one subject only"),
        ({"artifact": 0}, "is clean, and it needs both kinds"),
        ({"artifact": 2}, "must be 1, 0 or empty"),
        ({"seconds": 3}, "no 4 s of unbroken signal"),
        ({"subjects": 2, "clips": 2}, "finds 2 labelled windows"),
    ],
)
def test_a_set_that_cannot_be_scored_says_why(tmp_path, options, message):
    with pytest.raises(BrowoxError, match=message):
        evaluate([write_set(tmp_path / "set", **options)], "dias", Settings(variant="forest"))


def test_bad_requests_say_why(easy_set):
    with pytest.raises(BrowoxError, match="both fitted to and tested on"):
        evaluate([easy_set], "dias", test=[easy_set])
    with pytest.raises(BrowoxError, match="choose from catboost"):
        evaluate([easy_set], "dias", QUICK)
    with pytest.raises(BrowoxError, match="--epochs must be from 1"):
        Settings(epochs=0)


def test_an_option_that_does_nothing_is_pointed_out(easy_set):
    notes = []
    evaluate([easy_set], "su2024", replace(QUICK, epochs=3, window_s=8), note=notes.append)
    assert [note for note in notes if "no use" in note] == [
        "su2024 (sqi) has no use for --window, --epochs."
    ]


def test_all_goes_on_without_a_missing_extra_and_names_it(easy_set, monkeypatch):
    def import_module(name):  # None in sys.modules would break scipy, which looks there for torch
        if name.partition(".")[0] in ("torch", "catboost", "pywt"):
            raise ModuleNotFoundError(name)
        return importlib.import_module(name)

    monkeypatch.setattr("browox.errors.import_module", import_module)
    notes = []
    results = evaluate([easy_set], "all", note=notes.append)
    assert [result["method"] for result in results] == ["default", "liu2020-svm", "su2024"]
    assert sum("pip install" in note for note in notes) == 4


@pytest.fixture(scope="module")
def bare_set(tmp_path_factory):
    """Two colours, with no header, rate or index."""
    root = tmp_path_factory.mktemp("bare")
    written = write_set(root / "whole", subjects=2, clips=2, seconds=30, two_colours=True)
    (root / "bare").mkdir()
    for name in ("0.csv", "1.csv"):
        table = pd.read_csv(written / name)[["red", "ir"]]
        table.to_csv(root / "bare" / name, index=False, header=False)
    return [str(root / "bare"), "--rate", str(pd.read_csv(written / "index.csv").rate_hz[0])]


@pytest.mark.parametrize("command", ["evaluate", "train"])
def test_rate_and_columns_describe_a_methods_files(command, bare_set, tmp_path, capsys):
    words = [command, *bare_set, "--method", "su2024", "--variant", "sqi", "--format", "json"]
    words += ["--out", str(tmp_path / "su.json")] if command == "train" else []
    assert main([*words, "--columns", "red,ir"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["subjects"] == 2
    assert "red,ir" not in err


def test_the_readers_notes_are_shown_once(bare_set, capsys):
    assert main(["evaluate", *bare_set, "--method", "default"]) == 0
    (line,) = [line for line in capsys.readouterr().err.splitlines() if "red,ir" in line]
    assert "0.csv and 1 more" in line


def test_a_real_low_is_not_labelled_artifact(data):
    clips = [c for t in labelled.load([data / "sets" / "hypoxia"], 0, print).takes for c in t.clips]
    labels = np.concatenate([one.labels() for one in clips])
    spo2 = np.concatenate(
        [one.mean("ref_spo2", one.ticks_s - 0.25, one.ticks_s + 0.25) for one in clips]
    )
    low = labels[(spo2 < 88) & np.isfinite(labels)]
    assert len(low) > 100
    assert low.mean() < 0.2
